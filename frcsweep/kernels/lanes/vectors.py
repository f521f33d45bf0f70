"""Lanes as neighbours in a row of numbers. The row is padded, so that lanes may run past its end."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from frcsweep.kernels.jit import Array
from frcsweep.kernels.lanes.arithmetic import DOUBLES, LANES, WIDTH, Lanes, call, compiled_as


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    if kind.layout != "C":
        raise TypeError("Lanes need a contiguous array.")
    first = builder.gep(context.make_array(kind)(context, builder, values[0]).data, [values[1]])
    return builder.bitcast(first, DOUBLES.as_pointer())


def _take(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=8)


@compiled_as(lambda values, start: LANES, _take)
def take(values: Array, start: int) -> Lanes:
    return values[start : start + WIDTH].copy()


def _put(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values), align=8)
    return context.get_dummy_value()


@compiled_as(lambda values, start, lanes: types.none, _put)
def put(values: Array, start: int, lanes: Lanes) -> None:
    values[start : start + WIDTH] = lanes


def _shift(_: Any, builder: Any, __: Any, values: Any) -> Any:
    return builder.shuffle_vector(*values, ir.VectorType(ir.IntType(32), WIDTH)(list(range(WIDTH - 1, 2 * WIDTH - 1))))


@compiled_as(lambda earlier, lanes: LANES, _shift)
def preceding(earlier: Lanes, lanes: Lanes) -> Lanes:
    """The number before each of `lanes`, in a row in which they follow `earlier`."""
    return np.r_[earlier[-1], lanes[:-1]]


def _add_up(_: Any, builder: Any, __: Any, values: Any) -> Any:
    added = call(builder, f"vector.reduce.fadd.v{WIDTH}f64", DOUBLES.element, DOUBLES.element(-0.0), *values)
    added.fastmath.add("reassoc")
    return added


@compiled_as(lambda lanes: types.float64, _add_up)
def total(lanes: Lanes) -> float:
    return float(lanes.sum())
