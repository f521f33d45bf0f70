"""How soon the explorer answers a slider on a large result, timed in the browser until it has painted."""

import contextlib
import itertools
import math
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import frcsweep
from benchmarks.inputs import grid
from benchmarks.scale import PER_CASE
from benchmarks.timing import Row, Rows, span

_MOVES = 12
_OUTPUTS = {"curves": ["moment", "curvature", *PER_CASE], "per-case values": PER_CASE}
_FORMS = {"netCDF": ".nc", "Zarr": ".zarr"}
# Moves a slider to a new value, and returns the seconds until the curve and the map have changed and are painted.
_MOVE = """async ([number, turn]) => {
    const all = Bokeh.documents[0].roots().flatMap((root) => [...root.references()])
    const slider = all.find((m) => m.css_classes?.includes(`dimension-${number}`)).children[1]
    const sources = ["line 0", "field"].map((name) => all.find((m) => m.name == name))
    const before = sources.map((source) => source.data), began = performance.now()
    slider.value = (slider.value + 7 + turn) % (slider.end + 1)
    const frame = () => new Promise(requestAnimationFrame)
    while (sources.some((source, i) => source.data === before[i])) {
        if (performance.now() - began > 20000) throw new Error("The explorer does not answer.")
        await frame()
    }
    await frame()
    await frame()
    return (performance.now() - began) / 1000
}"""


@contextlib.contextmanager
def _explored(result: Path, browser: Any) -> Iterator[Any]:
    command = [sys.executable, "-m", "frcsweep", "explore", str(result), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with browser.new_page(viewport={"width": 1440, "height": 900}) as page:
                page.goto(re.search(r"http://\S+", server.stdout.readline())[0])
                page.wait_for_selector(".map-card canvas")
                yield page
        finally:
            server.terminate()


def _answers(page: Any, names: list[str]) -> list[float]:
    """Each dimension's slider in turn, with the map across the other two, so that both plots must be read again."""
    seconds = []
    for number, moved in enumerate(names):
        across, up = (name for name in names if name != moved)
        for menu, name in (("map_x", across), ("map_y", up), ("curve_x", across)):
            if menu != "curve_x" or page.locator(".curve_x select").input_value() in names:
                page.locator(f".{menu} select").select_option(name)
                page.wait_for_timeout(1500)
        for turn in range(_MOVES):
            seconds.append(page.evaluate(_MOVE, [number, turn]))
            page.wait_for_timeout(100)
    return seconds


def explorer(gigabytes: float = 2) -> Rows:
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium")
    if not chromium:
        raise SystemExit("The explorer is timed in Chromium. Install it: sudo apt install chromium")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        for (kind, outputs), (form, suffix) in itertools.product(_OUTPUTS.items(), _FORMS.items()):
            with tempfile.TemporaryDirectory() as folder:
                one = sum(values.nbytes for values in frcsweep.run(grid(2, 2, 2, outputs)).values()) / 8
                side = math.ceil((1e9 * gigabytes / one) ** (1 / 3))
                result = Path(folder, "result" + suffix)
                with frcsweep.run(grid(side, side, side, outputs), result) as data:
                    size = data.nbytes
                with _explored(result, browser) as page:
                    seconds = _answers(page, ["alpha", "mu", "rho_s"])
            answer = f"{span(statistics.median(seconds))}; the slowest of {len(seconds)}, {span(max(seconds))}"
            yield Row(f"A slider of the explorer, {size / 1e9:.1f} GB of {kind} in {form}", answer, "", "", "200 ms")
