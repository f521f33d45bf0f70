"""A result as people read it, where the stored form is made to be small."""

import os
from pathlib import Path

import xarray as xr

from frcsweep.api.categories import as_words
from frcsweep.api.origin import Origin
from frcsweep.api.results import Result, opened_as_given
from frcsweep.readers.results import open_result


def decode(result: Result) -> xr.Dataset:
    """The result with its categories as words, and with the parameters that it does not store as coordinates.

    Those are the fixed ones, the defaults and the expressions. The result given stays as it is, and what was not yet
    read or computed stays so. The other functions take a decoded result like any other.
    """
    if isinstance(result, str | os.PathLike):
        result = open_result(Path(result))  # it stays open: opened again, it might be another run's
    with opened_as_given(result) as data:
        origin = Origin.of(data)
        decoded = as_words(origin.completed() if origin else data).copy(deep=False)
    decoded.set_close(data.close)
    return decoded
