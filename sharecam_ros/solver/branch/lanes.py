"""Two fast forms of simple loops, which the compiler does not find by itself."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.solver.arrays import Floats
from sharecam_ros.solver.kernel import BOUNDS_CHECKED, COMPILED, helper

__all__ = ["add_four", "pick"]


@helper
def pick(flags: NDArray[Any], picked: NDArray[Any]) -> int:
    """List the flags that are set, in place if need be, and count them. Nothing is mispredicted."""
    count = 0
    for j in range(len(flags)):
        flag = flags[j]
        picked[np.uint64(count)] = j
        count += flag
    return count


def _add_one_by_one(array: Floats, index: int, values: tuple[float, ...], factor: float) -> None:
    """array[index : index + 4] += factor * values"""
    for lane in range(4):
        array[index + lane] += factor * values[lane]


def _add_at_once(_context: Any, array: Any, index: Any, values: Any, factor: Any) -> Any:
    """The same as one load, one multiply-add and one store. It halves the raster's time."""
    from llvmlite import ir
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        four = ir.VectorType(ir.DoubleType(), 4)
        terms = factors = ir.Constant(four, None)
        for lane in range(4):
            place = ir.IntType(32)(lane)
            terms = builder.insert_element(terms, builder.extract_value(arguments[2], lane), place)
            factors = builder.insert_element(factors, arguments[3], place)
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        target = builder.bitcast(builder.gep(data, [arguments[1]]), four.as_pointer())
        product = builder.fmul(terms, factors, flags=["contract"])
        total = builder.fadd(builder.load(target, align=8), product, flags=["contract"])
        builder.store(total, target, align=8)

    return types.void(array, index, values, factor), generate


if COMPILED and not BOUNDS_CHECKED:  # The vector form checks nothing.
    from numba.extending import intrinsic

    add_four: Any = intrinsic(_add_at_once)
else:
    add_four = helper(_add_one_by_one)
