"""Checks and conversions of the arrays that users give."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Floats = NDArray[np.float64]

MAX_CHANNELS = 256


def real_array(name: str, values: ArrayLike) -> NDArray[Any]:
    """The values in their own type of number. `name` stands for them in messages."""
    try:
        array = np.asarray(values)
    except ValueError as cause:
        raise InputError(f"`{name}` is not an array: {cause}") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"`{name}` must hold real numbers, not {array.dtype}")
    if np.ma.is_masked(values):
        raise InputError(f"`{name}` has masked values; fill them, as with NaN")
    return array


def floats(name: str, values: ArrayLike) -> Floats:
    """A copy of the values, as floats."""
    return real_array(name, values).astype(np.float64)


def points(name: str, values: ArrayLike, height_m: float) -> Floats:
    """Points with x, y and z on the last axis, from ones that may leave out a z of `height_m`."""
    array = floats(name, values)
    if array.shape[-1:] not in [(2,), (3,)]:
        raise InputError(f"`{name}` must have x, y and perhaps z on its last axis, not the shape {array.shape}")
    if array.shape[-1] == 3:
        return array
    return np.concatenate([array, np.full_like(array[..., :1], height_m)], axis=-1)


def capture_columns(capture: ArrayLike) -> NDArray[Any]:
    """A whole capture with a column for each channel. Time runs along its longer axis."""
    array = real_array("capture", capture)
    if array.ndim not in (1, 2):
        raise InputError(f"`capture` must have one or two axes, not the shape {array.shape}")
    if array.size == 0:
        raise InputError("`capture` holds no samples")
    array = array.reshape(len(array), -1)
    if array.shape[1] > array.shape[0]:
        array = array.T
    if array.shape[1] > MAX_CHANNELS:
        raise InputError(f"`capture` has {array.shape[1]} channels, and the limit is {MAX_CHANNELS}")
    return array


def full_scale(samples: NDArray[Any]) -> NDArray[np.float32]:
    """Samples as the program reads them from a .npy file: PCM's integer types become fractions of full scale."""
    with np.errstate(over="ignore"):
        scaled = samples.astype(np.float32, copy=False)
    kind, size = samples.dtype.kind, samples.dtype.itemsize
    if kind == "i" and size <= 4:
        return scaled / np.float32(2 ** (8 * size - 1))
    if kind == "u" and size == 1:
        return scaled / np.float32(128) - np.float32(1)
    return scaled
