"""Records that lie side by side, each field with a value for every lane.

Plain code sees the records of one lane, as if there were no others. Code in `Lanes` sees them all `abreast`. So the
steps that differ from lane to lane can be taken one lane at a time, between steps that all take together.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate

from frcsweep.kernels.lanes.arithmetic import (
    BITS,
    DOUBLES,
    LANES,
    MASK,
    WIDTH,
    Lanes,
    Mask,
    call,
    compiled_as,
    repeated,
    widened,
)

Row = TypeVar("Row", bound=tuple[Any, ...])
_FIELD = 8 * WIDTH  # bytes
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


def side_by_side(numbers: Iterable[str], integers: Iterable[str] = ()) -> np.dtype[Any]:
    """A record with those fields, which leaves room after each for the other lanes."""
    kinds = dict.fromkeys(numbers, "f8") | dict.fromkeys(integers, "i8")
    *offsets, size = range(0, _FIELD * len(kinds) + 1, _FIELD)
    return np.dtype({"names": [*kinds], "formats": [*kinds.values()], "offsets": offsets, "itemsize": size}, align=True)


def new_records(count: int, kind: np.dtype[Any], allocate: Callable[..., Any] = np.zeros) -> Any:
    """The first lane of such records. Each field is one line of the processor's cache."""
    room = allocate(count * kind.itemsize + _FIELD, np.uint8)
    return np.ndarray(count, kind, room, -room.ctypes.data % _FIELD)


def _compiled_only() -> Any:
    raise NotImplementedError("Only kernels can use records that lie side by side.")


def _shift(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    first = builder.bitcast(array.data, DOUBLES.element.as_pointer())
    array.data = builder.bitcast(builder.gep(first, [values[1]]), array.data.type)
    context.nrt.incref(builder, signature.return_type, array._getvalue()) if context.enable_nrt else None
    return array._getvalue()


@compiled_as(lambda records, lane: records, _shift)
def in_lane(records: Any, lane: int) -> Any:
    """The records of another lane, given those of the first."""
    return _compiled_only()


class _Abreast(types.Type):  # type: ignore[misc]
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"abreast({record})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "abreast", (self.record,)


@extending.register_model(_Abreast)
class _RecordAndMask(extending.models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Abreast) -> None:
        super().__init__(manager, kind, [("record", kind.record), ("mask", MASK)])


def _pair(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    both = context.make_helper(builder, signature.return_type)
    both.record, both.mask = values[-1], values[0] if len(values) > 1 else BITS([1] * WIDTH)
    return both._getvalue()


@compiled_as(lambda record: _Abreast(record), _pair)
def abreast(record: Any) -> Any:
    """A record of the first lane with those beside it. Its fields are `Lanes`, and integers are converted."""
    return _compiled_only()


@compiled_as(lambda mask, record: _Abreast(record), _pair)
def only(mask: Mask, record: Any) -> Any:
    """As `abreast`, but what is assigned to a field changes only the lanes of the mask."""
    return _compiled_only()


@extending.infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Abreast

    def generic_resolve(self, kind: _Abreast, name: str) -> Any:
        return LANES if name in kind.record.fields else None


def _address(builder: Any, kind: Any, record: Any, name: str) -> Any:
    vector = DOUBLES if kind.typeof(name) == types.float64 else _INTEGERS
    return cgutils.get_record_member(builder, record, kind.offset(name), vector)


@extending.lower_getattr_generic(_Abreast)  # type: ignore[untyped-decorator]
def _get(context: Any, builder: Any, kind: Any, value: Any, name: str) -> Any:
    if not isinstance(kind, _Abreast):
        address = cgutils.get_record_member(builder, value, kind.offset(name), DOUBLES.element)
        return repeated(builder, builder.load(address))
    lanes = builder.load(_address(builder, kind.record, builder.extract_value(value, 0), name), align=8)
    return lanes if lanes.type == DOUBLES else builder.sitofp(lanes, DOUBLES)


@extending.lower_setattr_generic(_Abreast)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    kind, (record, mask) = signature.args[0].record, cgutils.unpack_tuple(builder, values[0], 2)
    address, lanes = _address(builder, kind, record, name), widened(context, builder, signature.args[1], values[1])
    lanes = lanes if kind.typeof(name) == types.float64 else builder.fptosi(lanes, _INTEGERS)
    builder.store(builder.select(mask, lanes, builder.load(address, align=8)), address, align=8)


def _taken_type(fields: Any, record: Any) -> Any:
    return types.NamedUniTuple(LANES, len(fields.instance_class._fields), fields.instance_class)


def _take(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    fields = [_get(context, builder, signature.args[1], values[1], name) for name in signature.return_type.fields]
    return context.make_tuple(builder, signature.return_type, fields)


@compiled_as(_taken_type, _take)
def taken(fields: Callable[..., Row], record: Any) -> Row:
    """A named tuple of the fields that have its names. Those of a single record fill every lane."""
    return fields(*_compiled_only())


def _assign(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    record, kinds = signature.args
    for i, name in enumerate(kinds.fields):
        _set(context, builder, types.none(record, kinds[i]), (values[0], builder.extract_value(values[1], i)), name)
    return context.get_dummy_value()


@compiled_as(lambda records, fields: types.none, _assign)
def assign(records: Any, fields: tuple[Any, ...]) -> None:
    """Set the fields that a named tuple has, in records that are abreast. A single number goes to every lane."""
    _compiled_only()


def _pick(_: Any, builder: Any, __: Any, values: Any) -> Any:
    if values[0].type == DOUBLES:
        return builder.extract_element(*values)
    bits = builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), values[1].type)
    return builder.trunc(builder.lshr(bits, values[1]), ir.IntType(1))


@compiled_as(lambda lanes, lane: lanes.element, _pick)
def pick(lanes: Lanes | Mask, lane: int) -> Any:
    return lanes[lane]


@compiled_as(lambda: LANES, lambda *_: DOUBLES([float(lane) for lane in range(WIDTH)]))
def numbered() -> Lanes:
    """Each lane's own number."""
    return np.arange(float(WIDTH))


def _count_leading(_: Any, builder: Any, __: Any, values: Any) -> Any:
    bits = builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64))
    return call(builder, "cttz.i64", bits.type, builder.not_(bits), ir.IntType(1)(1))


@compiled_as(lambda mask: types.int64, _count_leading)
def leading(mask: Mask) -> int:
    """In how many lanes it holds, from the first on, before it fails."""
    return int(np.argmin([*mask, False]))
