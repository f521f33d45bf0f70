"""Looking into results."""

import contextlib
import os
import zlib
from collections.abc import Iterator
from pathlib import Path

import xarray as xr

from frcsweep.api.categories import as_flags
from frcsweep.errors import InputError, located
from frcsweep.readers.results import open_result

Result = xr.Dataset | str | os.PathLike[str]


@contextlib.contextmanager
def opened(result: Result) -> Iterator[xr.Dataset]:
    """With its categories as flags, even if they were decoded."""
    with opened_as_given(result) as data:
        yield as_flags(data)


@contextlib.contextmanager
def opened_as_given(result: Result) -> Iterator[xr.Dataset]:
    if isinstance(result, xr.Dataset):
        yield result
    elif isinstance(result, str | os.PathLike):
        with open_result(Path(result)) as data, located(result):
            try:
                yield data
            except zlib.error:  # from a compressed chunk of Zarr
                raise InputError("is damaged. Run its study again.") from None
    else:
        raise InputError(f"A result is a Dataset or a path, not a {type(result).__name__}. Pass one.")
