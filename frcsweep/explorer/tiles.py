"""Reads a slice of an uncompressed Zarr result without the rest of its tiles.

zarr reads each tile whole. A map across the slowest dimension touches every tile, and so would read the whole output.
"""

import itertools
import json
import math
import mmap
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from frcsweep.readers.zarr_folder import CONSOLIDATED, own_arrays

_PLAIN = {"compressor": None, "filters": None, "order": "C"}


def _pieces(indices: range, side: int) -> Iterator[tuple[int, slice, slice]]:
    """Each tile along one axis that has some of the indices: its number, their places in it, and in the slice."""
    done = 0
    while done < len(indices):
        number, first = divmod(indices[done], side)
        count = min(len(range(first, side, indices.step)), len(indices) - done)
        yield number, slice(first, first + count * indices.step, indices.step), slice(done, done + count)
        done += count


class Tiles:
    def __init__(self, folder: Path) -> None:
        self._folder, self._arrays = folder.resolve(), dict[str, Any]()
        if folder.is_dir() and (names := own_arrays(folder)):
            self._opened = self._identity()
            described = json.loads((folder / CONSOLIDATED).read_bytes())["metadata"]
            arrays = {name: described[f"{name}/.zarray"] for name in names}
            self._arrays = {name: array for name, array in arrays.items() if _PLAIN.items() <= array.items()}

    def _identity(self) -> tuple[int, int]:
        status = (self._folder / CONSOLIDATED).stat()
        return status.st_ino, status.st_mtime_ns

    def read(self, name: str, indices: Sequence[range]) -> NDArray[Any] | None:
        """None leaves it to zarr: the output is compressed, or something is amiss, which that reader then names."""
        if name not in self._arrays or not indices:
            return None
        dtype, shape = np.dtype(self._arrays[name]["dtype"]), tuple(self._arrays[name]["chunks"])
        values = np.empty([len(one) for one in indices], dtype)
        try:
            for pieces in itertools.product(*map(_pieces, indices, shape)):
                place, within, into = zip(*pieces, strict=True)
                with (self._folder / name / ".".join(map(str, place))).open("rb", buffering=0) as file:
                    if os.fstat(file.fileno()).st_size != math.prod(shape) * dtype.itemsize:
                        return None
                    mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
                values[into] = np.ndarray(shape, dtype, mapped)[within]
            return values if self._identity() == self._opened else None
        except OSError:
            return None
