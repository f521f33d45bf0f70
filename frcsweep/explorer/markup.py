"""The page's pieces of HTML. Every text goes through Jinja's escaping here, and through nothing else."""

from pathlib import Path
from typing import Any

import jinja2
import panel as pn

_FOLDER = Path(__file__).parent
_MACROS: Any = jinja2.Environment(autoescape=True).from_string((_FOLDER / "pieces.html").read_text("utf-8")).module
STYLE = (_FOLDER / "page.css").read_text("utf-8")


class Piece:
    """A pane that shows one macro of pieces.html."""

    def __init__(self, macro: str, *arguments: Any, **layout: Any) -> None:
        self._macro = getattr(_MACROS, macro)
        layout = {"sizing_mode": "stretch_width", "margin": (0, 10)} | layout
        self.pane = pn.pane.HTML(disable_math=True, stylesheets=[STYLE], css_classes=[macro], **layout)
        if arguments:
            self.show(*arguments)

    def show(self, *arguments: Any) -> None:
        self.pane.object = str(self._macro(*arguments))
