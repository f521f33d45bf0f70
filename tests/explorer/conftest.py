import contextlib
import gzip
import os
import re
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from explored import STUDIES

import frcsweep
from frcsweep.explorer.contents import Contents
from frcsweep.explorer.view import View
from frcsweep.readers.results import open_result

RELEASED = Path(__file__).parents[1] / "data/released"


@pytest.fixture(scope="session")
def result_of(tmp_path_factory):
    """The path of a result, such as grid.zarr, or released-beam.nc."""
    folder = tmp_path_factory.mktemp("explored")

    def make(file):
        path = folder / file
        if path.exists():
            return path
        if file.startswith("released-"):
            path.write_bytes(gzip.decompress((RELEASED / f"{file.removeprefix('released-')}.gz").read_bytes()))
        else:
            with warnings.catch_warnings(action="ignore", category=frcsweep.StudyWarning):
                frcsweep.run(STUDIES[path.stem], path).close()
        return path

    return make


@pytest.fixture
def view_of(result_of):
    with contextlib.ExitStack() as files:

        def make(file, **menus):
            path = result_of(file) if isinstance(file, str) else file
            view = View(Contents(files.enter_context(open_result(path)), path))
            for menu, name in menus.items():
                assert name in view.options(menu)
                view.choose(menu, name)
            return view

        yield make


@pytest.fixture
def serve():
    """Runs the command, and gives its process and address. Ctrl+C must then end it, with nothing more said."""
    servers = []

    def start(path, *options, **environment):
        command = [sys.executable, "-m", "frcsweep", "explore", str(path), *(options or ["--no-browser"])]
        server = subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            env=os.environ | environment,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a job in the background ignores it
        )
        servers.append(server)
        return server, re.search(r"http://\S+", server.stdout.readline())[0]

    yield start
    for server in servers:
        server.send_signal(signal.SIGINT)
        try:
            assert (server.communicate(timeout=20)[0], server.returncode) == ("", 0)
        finally:
            server.kill()
