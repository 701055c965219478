"""Arguments that are broadcast against each other, and the native mathematics for each of their cases."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, floats, points
from ._errors import InputError


def pose(room: _native.Room, at_m: ArrayLike, attitude_deg: ArrayLike | None) -> dict[str, Floats]:
    """Positions and any attitudes, as arguments of `evaluate`."""
    arguments = {"at_m": points("at_m", at_m, room.height_m())}
    if attitude_deg is not None:
        arguments["attitude_deg"] = vectors("attitude_deg", attitude_deg, 3, "roll, pitch and yaw")
    for name, values in arguments.items():
        if not np.isfinite(values).all():
            raise InputError(f"`{name}` must be finite")
    return arguments


def vectors(name: str, values: ArrayLike, length: int, meaning: str) -> Floats:
    """An array whose last axis has this length and meaning."""
    array = floats(name, values)
    if array.shape[-1:] != (length,):
        raise InputError(f"`{name}` must have {meaning} on its last axis, not the shape {array.shape}")
    return array


def broadcast(arguments: Mapping[str, Floats]) -> dict[str, Floats]:
    """The arguments with a common shape, but for the last axis of each."""
    try:
        shape = np.broadcast_shapes(*(values.shape[:-1] for values in arguments.values()))
    except ValueError:
        shapes = ", ".join(f"`{name}` has {values.shape[:-1]}" for name, values in arguments.items())
        raise InputError(f"the cases' shapes do not broadcast: {shapes}") from None
    return {name: np.broadcast_to(values, shape + values.shape[-1:]) for name, values in arguments.items()}


def evaluate(
    room: _native.Room, quantity: str, shape: tuple[int, ...], arguments: Mapping[str, Floats], noise_rms: float | None
) -> tuple[Floats, list[str]]:
    """A quantity of this shape for each case, and what was assumed. A case with a NaN in it gives NaN."""
    cases = broadcast(arguments)
    is_given = np.asarray(~np.isnan(np.concatenate(list(cases.values()), axis=-1)).any(axis=-1))
    rows = {name: values[is_given] for name, values in cases.items()}
    values, assumption = _native.evaluate(room, quantity, rows, noise_rms)
    results = np.full(is_given.shape + shape, math.nan)
    results[is_given] = values.reshape(-1, *shape)
    return results[()], [assumption] if assumption else []


def gains_and_gradients(room: _native.Room, at_m: ArrayLike, attitude_deg: ArrayLike | None) -> Floats:
    """For each case and LED: the gain, and then its gradient."""
    return evaluate(room, "gains", (len(room.beacons()), 4), pose(room, at_m, attitude_deg), None)[0]
