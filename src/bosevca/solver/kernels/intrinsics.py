"""Machine operations that numba does not offer.

A kernel calls an `intrinsic` like a function, without the first argument. The Python code here runs
only while numba compiles: it receives the *types* of the arguments, and returns the call's
signature and a function `generate`, which writes the instructions for the compiler LLVM.
LLVM's `gep` computes the address of an array's element.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from bosevca.solver.kernels.padding import LANES

# A scratch array must hold the list of all hops of the largest cluster.
SCRATCH_LENGTH = 2048
# LLVM's prefetch takes three flags. These say: for reading, keep it in every cache, and it is data.
_PREFETCH_FLAGS = (0, 3, 1)


@intrinsic
def scratch(_context: Any, length: Any, dtype: Any) -> tuple:
    """An array on the stack, of at most SCRATCH_LENGTH entries."""
    array_type = types.Array(dtype.instance_type, 1, "C")

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        entry_type = context.get_data_type(array_type.dtype)
        itemsize = context.get_constant(types.intp, context.get_abi_sizeof(entry_type))
        data = cgutils.alloca_once(builder, entry_type, size=SCRATCH_LENGTH)
        array = context.make_array(array_type)(context, builder)
        shape = [arguments[0]]
        context.populate_array(
            array, data=data, shape=shape, strides=[itemsize], itemsize=itemsize, meminfo=None
        )
        # numba has no public way to get the finished array.
        return array._getvalue()

    return array_type(types.intp, dtype), generate


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of array[index], where `array` and `index` are the first two arguments."""
    array, index = arguments[:2]
    data = context.make_array(signature.args[0])(context, builder, array).data
    return builder.gep(data, [index])


@intrinsic
def prefetch(_context: Any, array: Any, index: Any) -> tuple:
    """Start loading a contiguous array's element at a flat index into the cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        flags = [cgutils.int32_t(flag) for flag in _PREFETCH_FLAGS]
        operands = [builder.bitcast(address, cgutils.voidptr_t), *flags]
        function_type = ir.FunctionType(ir.VoidType(), [operand.type for operand in operands])
        function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        builder.call(function, operands)

    return types.void(array, index), generate


class Lanes(types.Type):
    """The type of LANES numbers that are held in vector registers and are worked on at once.

    Left to itself, LLVM does not keep a sum in these registers along a row of a sparse matrix.
    """

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


def _vector_type(dtype: Any) -> Any:
    """LLVM's type for LANES numbers of this precision."""
    number_type = ir.DoubleType() if dtype == types.float64 else ir.FloatType()
    return ir.VectorType(number_type, LANES)


@register_model(Lanes)
def _lanes_model(manager: Any, lanes_type: Lanes) -> Any:
    """Tell numba that `Lanes` are stored as one of LLVM's vectors."""
    return models.PrimitiveModel(manager, lanes_type, _vector_type(lanes_type.dtype))


def _load_vector(builder: Any, address: Any) -> Any:
    pointer_type = ir.VectorType(address.type.pointee, LANES).as_pointer()
    return builder.load(builder.bitcast(address, pointer_type), align=1)


def _vector_of(builder: Any, entries: list) -> Any:
    vector = ir.VectorType(entries[0].type, LANES)(ir.Undefined)
    for lane, entry in enumerate(entries):
        vector = builder.insert_element(vector, entry, cgutils.int32_t(lane))
    return vector


@intrinsic
def zeros_like(_context: Any, array: Any) -> tuple:
    """Lanes of zeros, in the array's precision."""

    def generate(_context: Any, _builder: Any, _signature: Any, _arguments: Any) -> Any:
        return _vector_type(array.dtype)([0.0] * LANES)

    return Lanes(array.dtype)(array), generate


@intrinsic
def load(_context: Any, array: Any, index: Any) -> tuple:
    """The lanes array[index], array[index + 1], and so on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _load_vector(builder, _address(context, builder, signature, arguments))

    return Lanes(array.dtype)(array, index), generate


@intrinsic
def gather(_context: Any, array: Any, index: Any, shifts: Any, first: Any) -> tuple:
    """The lanes array[index + shifts[first]], array[index + shifts[first + 1]], and so on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, _, shifts_array, first_index = arguments
        base = _address(context, builder, signature, arguments)
        shifts_data = context.make_array(shifts)(context, builder, shifts_array).data
        first_shift = builder.gep(shifts_data, [first_index])
        entries = []
        for lane in range(LANES):
            shift = builder.load(builder.gep(first_shift, [cgutils.intp_t(lane)]))
            address = builder.gep(base, [builder.zext(shift, cgutils.intp_t)])
            entries.append(builder.load(address))
        return _vector_of(builder, entries)

    return Lanes(array.dtype)(array, index, shifts, first), generate


@intrinsic
def permute(_context: Any, shifts: Any, first: Any, lanes: Any) -> tuple:
    """The lanes in a new order: lanes[shifts[first]], lanes[shifts[first + 1]], and so on.

    Recent processors do this in one instruction.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, _, vector = arguments
        order = _load_vector(builder, _address(context, builder, signature, arguments))
        order = builder.zext(order, ir.VectorType(cgutils.int32_t, LANES))
        places = [builder.extract_element(order, cgutils.int32_t(lane)) for lane in range(LANES)]
        return _vector_of(builder, [builder.extract_element(vector, place) for place in places])

    return lanes(shifts, first, lanes), generate


@intrinsic
def add_scaled(_context: Any, total: Any, scale: Any, lanes: Any) -> tuple:
    """The lanes total + scale × lanes, where `scale` is one number."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        old_total, factor, vector = arguments
        factors = _vector_of(builder, [factor] * LANES)
        # The flag lets the processor multiply and add in one instruction.
        product = builder.fmul(factors, vector, flags=["contract"])
        return builder.fadd(old_total, product, flags=["contract"])

    return total(total, total.dtype, lanes), generate


@intrinsic
def store(_context: Any, array: Any, index: Any, lanes: Any) -> tuple:
    """Write the lanes to array[index], array[index + 1], and so on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _, _, vector = arguments
        address = _address(context, builder, signature, arguments)
        builder.store(vector, builder.bitcast(address, vector.type.as_pointer()), align=1)

    return types.void(array, index, lanes), generate
