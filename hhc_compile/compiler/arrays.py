"""Array types. Members of sets travel as int32 codes, numbers as float64."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.signedinteger[Any]]
# scipy.sparse.csr_array, which ships no types.
Sparse = Any


def joined(parts: list[Array], dtype: type) -> Array:
    if len(parts) == 1:
        return parts[0].astype(dtype, copy=False)
    return np.concatenate(parts, dtype=dtype) if parts else np.empty(0, dtype)


def spread(values: Array, shape: tuple[int, ...]) -> Array:
    """`values` broadcast to `shape`, flat."""
    return np.broadcast_to(values, shape).ravel()
