"""The paper's mathematics, for powers of the caller's own.

Positions, attitudes, powers and rates are broadcast against each other. Powers are in the units of `allocate`'s, and
where one is NaN, as `allocate` gives for an infeasible case, so is the result.
"""

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, floats
from ._cases import broadcast, evaluate, gains_and_gradients, pose, vectors
from ._errors import InputError, warn
from ._room import RoomLike, native_room


def fisher(
    room: RoomLike,
    at_m: ArrayLike,
    tone_power: ArrayLike,
    *,
    attitude_deg: ArrayLike | None = None,
    noise_rms: float | None = None,
) -> Floats:
    """The Fisher matrix J, on the last two axes. The arguments are those of `crlb`.

    It is over x and y, then z if the room has `solve_height`, and then the common gain's logarithm with `solve_gain`.
    """
    native = native_room(room)
    arguments = pose(native, at_m, attitude_deg) | {"tone_power": _per_led(native, "tone_power", tone_power)}
    matrices, assumptions = evaluate(native, "fisher", (4, 4), arguments, noise_rms)
    warn(assumptions)
    unknowns = np.flatnonzero(native.unknowns())
    return matrices[..., unknowns[:, None], unknowns]


def crlb(
    room: RoomLike,
    at_m: ArrayLike,
    tone_power: ArrayLike,
    *,
    attitude_deg: ArrayLike | None = None,
    noise_rms: float | None = None,
) -> Floats:
    """The root of the bound on the squared error in x and y, in metres; infinite where there can be no position.

    Args:
        room: A room, a path, or the name of a built-in room. Its `[budget]` gives the noise, as for `allocate`.
        at_m: Where the receiver is, with x, y and perhaps z on the last axis.
        tone_power: P_p, with the LEDs on the last axis, or one number for all. A beacon's is ignored.
        attitude_deg: Roll, pitch and yaw on the last axis, in the place of the room's tilt.
        noise_rms: White noise in a sound card's samples, in the place of the room's noise figures.
    """
    native = native_room(room)
    arguments = pose(native, at_m, attitude_deg) | {"tone_power": _per_led(native, "tone_power", tone_power)}
    bounds_m, assumptions = evaluate(native, "crlb", (), arguments, noise_rms)
    warn(assumptions)
    return bounds_m


def rate_bound(
    room: RoomLike,
    at_m: ArrayLike,
    data_power: ArrayLike | None = None,
    *,
    data_powers: ArrayLike | None = None,
    attitude_deg: ArrayLike | None = None,
    noise_rms: float | None = None,
) -> Floats:
    """The paper's lower bound on the rate, in bit/s. The other arguments are those of `crlb`.

    Args:
        data_power: P_c, which the strongest driven LED sends.
        data_powers: In its place, each LED's data power, on the last axis. They all send the same data.
    """
    native = native_room(room)
    arguments = pose(native, at_m, attitude_deg)
    arguments["data_powers"] = _data_powers(native, arguments, data_power, data_powers)
    rates_bps, assumptions = evaluate(native, "rate_bound", (), arguments, noise_rms)
    warn(assumptions)
    return rates_bps


def outage(
    room: RoomLike,
    at_m: ArrayLike,
    tone_power: ArrayLike,
    data_power: ArrayLike | None = None,
    *,
    rate_bps: ArrayLike,
    data_powers: ArrayLike | None = None,
    attitude_deg: ArrayLike | None = None,
    noise_rms: float | None = None,
) -> Floats:
    """The chance that `rate_bound` is under `rate_bps`, for a receiver that is thought to be at `at_m`.

    Its error is Gaussian, with the covariance J⁻¹ and the budget's `position_error_m`. The result is NaN where there
    can be no position. The other arguments are those of `crlb` and `rate_bound`.
    """
    native = native_room(room)
    arguments = pose(native, at_m, attitude_deg)
    arguments["data_powers"] = _data_powers(native, arguments, data_power, data_powers)
    arguments["tone_power"] = _per_led(native, "tone_power", tone_power)
    arguments["rate_bps"] = floats("rate_bps", rate_bps)[..., None]
    chances, assumptions = evaluate(native, "outage", (), arguments, noise_rms)
    warn(assumptions)
    return chances


def _per_led(room: _native.Room, name: str, values: ArrayLike) -> Floats:
    beacons = room.beacons()
    powers = floats(name, values)
    if powers.ndim > 0:
        powers = vectors(name, powers, len(beacons), f"the room's {len(beacons)} LEDs")
    return np.where(beacons, 0.0, powers)


def _data_powers(
    room: _native.Room, poses: dict[str, Floats], data_power: ArrayLike | None, data_powers: ArrayLike | None
) -> Floats:
    if data_powers is not None and data_power is None:
        return _per_led(room, "data_powers", data_powers)
    if data_power is None or data_powers is not None:
        raise InputError("give either `data_power`, for the strongest LED, or `data_powers`, for each")
    gains = gains_and_gradients(room, poses["at_m"], poses.get("attitude_deg"))[..., 0]
    cases = broadcast({"at_m": gains, "data_power": floats("data_power", data_power)[..., None]})
    serving_led = np.where(room.beacons(), -1.0, cases["at_m"]).argmax(axis=-1)
    return np.where(np.arange(gains.shape[-1]) == serving_led[..., None], cases["data_power"], 0.0)
