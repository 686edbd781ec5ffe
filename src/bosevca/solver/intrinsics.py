"""Machine operations that numba does not offer."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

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


class Quad(types.Type):
    """Four doubles in one vector register. LLVM does not find this across a sparse row."""

    def __init__(self) -> None:
        super().__init__(name="Quad")


_VECTOR = ir.VectorType(ir.DoubleType(), 4)
register_model(Quad)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@intrinsic
def zero_quad(_context: Any) -> tuple:
    return Quad()(), lambda *_: _VECTOR([0.0] * 4)


@intrinsic
def add_scaled(_context: Any, array: Any, index: Any, scale: Any, total: Any) -> tuple:
    """total + scale × the four doubles from a flat index on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        loaded = builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)
        scales = _VECTOR([0.0] * 4)
        for lane in range(4):
            scales = builder.insert_element(scales, arguments[2], cgutils.int32_t(lane))
        product = builder.fmul(scales, loaded, flags=["contract"])
        return builder.fadd(arguments[3], product, flags=["contract"])

    return total(array, index, types.float64, total), generate


@intrinsic
def store_quad(_context: Any, array: Any, index: Any, quad: Any) -> tuple:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        builder.store(arguments[2], builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return types.void(array, index, quad), generate
