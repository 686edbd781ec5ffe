"""Machine operations that numba does not offer."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from bosevca.solver.kernels.padding import LANES

SCRATCH_LENGTH = 2048  # at least the hops of the largest cluster


@intrinsic
def scratch(_context: Any, length: Any, dtype: Any) -> tuple:
    """An array on the stack, of at most SCRATCH_LENGTH entries."""
    kind = types.Array(dtype.instance_type, 1, "C")

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        entry = context.get_data_type(kind.dtype)
        size = context.get_constant(types.intp, context.get_abi_sizeof(entry))
        data = cgutils.alloca_once(builder, entry, size=SCRATCH_LENGTH)
        array = context.make_array(kind)(context, builder)
        context.populate_array(
            array, data=data, shape=[arguments[0]], strides=[size], itemsize=size, meminfo=None
        )
        return array._getvalue()

    return kind(types.intp, dtype), generate


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of the element that the first two arguments, an array and a flat index, point to."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(data, [arguments[1]])


@intrinsic
def prefetch(_context: Any, array: Any, index: Any) -> tuple:
    """Start loading a contiguous array's element at a flat index into the cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        flags = (cgutils.int32_t(flag) for flag in (0, 3, 1))  # read, keep, data
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), *flags])

    return types.void(array, index), generate


class Lanes(types.Type):
    """LANES numbers in vector registers. LLVM does not find this across a sparse row."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


def _vector(dtype: Any) -> Any:
    return ir.VectorType(ir.DoubleType() if dtype == types.float64 else ir.FloatType(), LANES)


register_model(Lanes)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _vector(kind.dtype))
)


def _load(builder: Any, address: Any) -> Any:
    pointer = ir.VectorType(address.type.pointee, LANES).as_pointer()
    return builder.load(builder.bitcast(address, pointer), align=1)


def _from_entries(builder: Any, entries: list) -> Any:
    vector = ir.VectorType(entries[0].type, LANES)(ir.Undefined)
    for lane, entry in enumerate(entries):
        vector = builder.insert_element(vector, entry, cgutils.int32_t(lane))
    return vector


@intrinsic
def zeros_like(_context: Any, array: Any) -> tuple:
    return Lanes(array.dtype)(array), lambda *_: _vector(array.dtype)([0.0] * LANES)


@intrinsic
def load(_context: Any, array: Any, index: Any) -> tuple:
    """The entries from a flat index on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _load(builder, _address(context, builder, signature, arguments))

    return Lanes(array.dtype)(array, index), generate


@intrinsic
def gather(_context: Any, array: Any, index: Any, shifts: Any, first: Any) -> tuple:
    """The entries at a flat index plus shifts[first], shifts[first + 1], …"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        base = _address(context, builder, signature, arguments)
        table = context.make_array(shifts)(context, builder, arguments[2]).data
        table = builder.gep(table, [arguments[3]])
        places = [builder.load(builder.gep(table, [cgutils.intp_t(i)])) for i in range(LANES)]
        addresses = [builder.gep(base, [builder.zext(place, cgutils.intp_t)]) for place in places]
        return _from_entries(builder, [builder.load(address) for address in addresses])

    return Lanes(array.dtype)(array, index, shifts, first), generate


@intrinsic
def permute(_context: Any, shifts: Any, first: Any, lanes: Any) -> tuple:
    """The lanes shifts[first], shifts[first + 1], …; one instruction on recent processors."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        places = _load(builder, _address(context, builder, signature, arguments))
        places = builder.zext(places, ir.VectorType(cgutils.int32_t, LANES))
        each = [builder.extract_element(places, cgutils.int32_t(lane)) for lane in range(LANES)]
        return _from_entries(builder, [builder.extract_element(arguments[2], p) for p in each])

    return lanes(shifts, first, lanes), generate


@intrinsic
def add_scaled(_context: Any, total: Any, scale: Any, lanes: Any) -> tuple:
    """total + scale × lanes."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        scales = _from_entries(builder, [arguments[1]] * LANES)
        product = builder.fmul(scales, arguments[2], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return total(total, total.dtype, lanes), generate


@intrinsic
def store(_context: Any, array: Any, index: Any, lanes: Any) -> tuple:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        builder.store(
            arguments[2], builder.bitcast(address, arguments[2].type.as_pointer()), align=1
        )

    return types.void(array, index, lanes), generate
