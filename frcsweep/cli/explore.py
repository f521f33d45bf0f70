"""The command that shows a result in a browser."""

from importlib.util import find_spec
from typing import Annotated

from typer import Option

from frcsweep.cli.results import ResultFile
from frcsweep.errors import RunError


def explore(
    result: ResultFile,
    port: Annotated[int | None, Option(min=1, max=65535, help="Any free port by default.")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Explore a result in a browser, with a slider for each dimension. Stop it with Ctrl+C."""
    if not (find_spec("panel") and find_spec("bokeh")):
        raise RunError(
            "frcsweep explore needs Panel and Bokeh. Install frcsweep with its extra, as in "
            'pip install ".[explore]" in its folder, or add them: pip install "panel>=1.9,<2" "bokeh>=3.9,<4"'
        )
    from frcsweep.explorer.server import serve

    serve(result, port, browser=not no_browser)
