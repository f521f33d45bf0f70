"""A function of some variables, value by value, which is as lazy as they are."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

Function = Callable[..., NDArray[Any]]


def in_memory(values: xr.Variable) -> bool:
    return bool(values._in_memory)  # xarray has no public way to ask this of a file's variable


def sizes_of(variables: Sequence[xr.Variable]) -> dict[str, int]:
    return {str(name): size for values in variables for name, size in values.sizes.items()}


def spread(values: xr.Variable, sizes: dict[str, int]) -> NDArray[Any]:
    """The values along all these dimensions, in their order."""
    return np.asarray(values.set_dims(sizes))  # type: ignore[no-untyped-call]


def _worked_out(function: Function, variables: Sequence[xr.Variable], sizes: dict[str, int]) -> NDArray[Any]:
    return function(*(spread(values.compute(), sizes) for values in variables))


class _OnDemand(BackendArray):
    """Like a variable of a file, it is read when asked for. Unlike one of dask's, it can then serve as an index."""

    def __init__(self, function: Function, variables: Sequence[xr.Variable], dtype: DTypeLike) -> None:
        self._function, self._variables, self._sizes = function, variables, sizes_of(variables)
        self.shape, self.dtype = tuple(self._sizes.values()), np.dtype(dtype)

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        sides = dict(zip(self._sizes, key, strict=True))
        parts = [values.isel(sides, missing_dims="ignore") for values in self._variables]
        return _worked_out(self._function, parts, sizes_of(parts))


def elementwise(
    function: Function, variables: Sequence[xr.Variable], dtype: DTypeLike, on_demand: bool = False
) -> xr.Variable:
    """`function` takes and gives arrays that broadcast. With `on_demand`, even values in memory wait until read."""
    variables, sizes = [values.to_base_variable() for values in variables], sizes_of(variables)
    if any(values.chunks for values in variables):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Increasing number of chunks")  # as broadcasting must
            mapped: xr.Variable = xr.apply_ufunc(
                function, *variables, dask="parallelized", output_dtypes=[dtype], keep_attrs=False
            )
        return mapped
    if sizes and (on_demand or not all(map(in_memory, variables))):
        return xr.Variable(list(sizes), indexing.LazilyIndexedArray(_OnDemand(function, variables, dtype)))
    return xr.Variable(list(sizes), _worked_out(function, variables, sizes))
