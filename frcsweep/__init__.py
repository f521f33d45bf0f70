"""Exact, vectorised parametric studies of fibre-reinforced concrete in bending.

The names listed here are the public interface. Everything in the submodules may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from frcsweep.errors import InputError, RunError, StudyWarning
from frcsweep.version import __version__

if TYPE_CHECKING:
    from frcsweep.api.characterise import characterise
    from frcsweep.api.decode import decode
    from frcsweep.api.export import export
    from frcsweep.api.figures import plot
    from frcsweep.api.fit import fit
    from frcsweep.api.frames import to_frame
    from frcsweep.api.reference import describe
    from frcsweep.api.sensitivity import sensitivity
    from frcsweep.api.sheet import sheet
    from frcsweep.api.studies import run, sweep

__all__ = [
    "InputError",
    "RunError",
    "StudyWarning",
    "__version__",
    "characterise",
    "decode",
    "describe",
    "export",
    "fit",
    "plot",
    "run",
    "sensitivity",
    "sheet",
    "sweep",
    "to_frame",
]

# Imported on first use, so that `frcsweep --help` does not wait for numba and xarray.
_HOMES = {
    "run": "studies",
    "sweep": "studies",
    "plot": "figures",
    "characterise": "characterise",
    "fit": "fit",
    "export": "export",
    "sensitivity": "sensitivity",
    "sheet": "sheet",
    "decode": "decode",
    "to_frame": "frames",
    "describe": "reference",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'frcsweep' has no attribute {name!r}")
    return getattr(importlib.import_module(f"frcsweep.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
