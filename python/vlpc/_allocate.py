"""The split of power between tones and data."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import floats
from ._errors import InputError, warn
from ._results import Log
from ._room import RoomLike, native_room


def allocate(
    room: RoomLike,
    at_m: ArrayLike,
    *,
    rate_bps: ArrayLike | Literal["max"] = 0.0,
    outage: ArrayLike = 0.01,
    scheme: str = "bernstein",
    max_crlb_m: float | None = None,
    noise_rms: float | None = None,
    headroom: str = "peak",
    solver: str = "structured",
    joint: bool = False,
    spare_leds: int = 0,
) -> Log:
    """Find the powers with the least position error that keep a data rate, as `vlpc allocate` does.

    The positions, `rate_bps` and `outage` are broadcast against each other, and every column has their common shape:
    for one of each, a column is a scalar. Where there is no allocation, `feasible` is False and the powers are NaN.
    Where a receiver could get no fix, `no_fix` says why, and a feasible answer there gives a warning.

    Args:
        room: A room, a path, or the name of a built-in room.
        at_m: Where the receiver is thought to be, with x and y on the last axis.
        rate_bps: The rate that the paper's lower bound must reach, or "max" for the highest that is feasible.
        outage: The tolerated share of frames below that rate.
        scheme: "equal", "perfect", "bernstein", "bernstein-paper", "cvar", "cvar-sca" or "gaussian".
        max_crlb_m: With a rate of "max", the limit on the root of the CRLB.
        noise_rms: White noise in a sound card's samples, in the place of the room's noise figures.
        headroom: How the serving LED's tone and data share its swing: "peak" or "power-sum".
        solver: "structured" or "clarabel".
        joint: Let several LEDs send the same data. The column `data_powers` has each one's share.
        spare_leds: Keep the rate with any this many LEDs blocked. Above 0 it implies `joint`.
    """
    points_m = floats("at_m", at_m)
    if points_m.shape[-1:] != (2,):
        raise InputError(f"`at_m` must have x and y on its last axis, not the shape {points_m.shape}")
    is_fastest = isinstance(rate_bps, str) and rate_bps == "max"
    rates_bps = floats("rate_bps", np.inf if is_fastest else rate_bps)
    outages = floats("outage", outage)
    try:
        cases = np.stack(np.broadcast_arrays(points_m[..., 0], points_m[..., 1], rates_bps, outages), axis=-1)
    except ValueError:
        shapes = f"{points_m.shape[:-1]}, {rates_bps.shape} and {outages.shape}"
        raise InputError(f"the positions, rates and outages have the shapes {shapes}, which do not broadcast") from None
    if cases.size == 0:
        raise InputError("there is no position, rate or outage to allocate for")

    method = {
        "scheme": scheme,
        "headroom": headroom,
        "solver": solver,
        "joint": joint,
        "spare_leds": spare_leds,
        "noise_rms": noise_rms,
        "max_crlb_m": max_crlb_m,
    }
    columns, warnings = _native.allocate(native_room(room), np.ascontiguousarray(cases.reshape(-1, 4)), method)
    warn(warnings)
    columns["feasible"] = columns["feasible"].astype(bool)
    return Log({name: column.reshape(cases.shape[:-1])[()] for name, column in columns.items()})
