"""A policy, a position estimator or a channel of the user's own: what each is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, floats, full_scale, points, real_array
from ._errors import InputError

Fields = dict[str, Any]

USUAL_ERROR_M = 0.01
# Far beyond any room, and small enough for the tracker's arithmetic.
MOST_DISTANCE_M = 1e6


@dataclass(frozen=True, eq=False)
class Request:
    """What a frame is sent with. Amplitudes are shares of an LED's swing, and are rounded down to the header's grid."""

    tone_amplitudes: Floats
    """The peak of each LED's tone. A beacon's is ignored."""
    data_amplitude: float
    """The peak of the data band. With the serving LED's tone it must stay within 1."""
    serving_led: int | None = None
    """The LED that sends the data, from 1. With None, every LED sends the header and there is no payload."""
    rate_bps: float = 0.0
    """The slowest mode that carries this is used; 0 for no payload."""
    least_gain: float | None = None
    """The least gain of the serving LED that the payload is planned for. A simulation counts outage against it."""
    joint_amplitudes: Floats | None = None
    """The peak of the same data on each of the other LEDs, whose light then adds. The serving LED's is ignored.

    `least_gain` is then that of the sum: of each amplitude times its gain, over the root of the squared amplitudes.
    """


@dataclass(frozen=True, eq=False)
class Observation:
    """What a receiver knows after one frame, for a policy. None of it is the simulator's truth."""

    receiver: int
    frame: int
    time_s: float
    gains: Floats
    """Each LED's measured gain, or NaN."""
    gain_variances: Floats
    noise_density: float
    """The two-sided noise density at the tones."""
    snr_db: float | None
    """The SNR of the equalised symbols."""
    payload_ok: bool | None
    """Whether the payload passed its checksum; None if the frame had none for this receiver."""
    position_m: Floats | None
    """The frame's own fix."""
    track_m: Floats | None
    """The tracker's position."""
    velocity_m_s: Floats | None
    serving_led: int | None
    """The LED that hand-over has chosen."""
    sent: Request
    """What this frame was sent with."""
    proposal: Request
    """What the built-in allocator would ask for."""
    expected_rmse_m: float | None = None
    """The error that the frame's own fix expects."""
    is_lost: bool = False
    """The frame has no readings, and comes only under `lost_frames`. Its `proposal` is `equal`, as is `sent` where the
    header was not read, and `payload_ok` is False if a payload was due."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """A position, and the covariance of its error."""

    position_m: ArrayLike
    """x, y and perhaps z. Without z, the receiver is at the room's height."""
    covariance_m2: ArrayLike | None = None
    """A matrix over the same axes. Without it, each has a standard error of 1 cm."""


@dataclass(frozen=True, eq=False)
class Tones:
    """The tones of one frame or window, for an estimator."""

    frame: int
    time_s: float
    rss: Floats
    """The peak amplitude of each LED's tone, or NaN."""
    gains: Floats
    """Each of those over the amplitude that was sent, as `Room.gains` predicts it."""
    gain_variances: Floats
    normal: Floats
    """The photodiode's axis."""
    proposal: Estimate | None
    """The built-in fix, if there is one."""


Policy = Callable[[Observation], Request | None]
Estimator = Callable[[Tones], Estimate | ArrayLike | None]
Channel = Callable[[NDArray[np.float32]], ArrayLike]
Methods = dict[str, Callable[[Any], Any] | None]


def native_methods(policy: Policy | None, estimator: Estimator | None, channel: Channel | None) -> Methods:
    """The user's functions, as ones that take and give what the native code does."""
    for name, method in [("policy", policy), ("estimator", estimator), ("channel", channel)]:
        if method is not None and not callable(method):
            raise InputError(f"`{name}` must be a function, not {method!r}")
    return {
        "policy": None if policy is None else partial(_ask_policy, policy),
        "estimator": None if estimator is None else partial(_ask_estimator, estimator),
        "channel": None if channel is None else partial(_ask_channel, channel),
    }


def _ask_channel(channel: Channel, drive: NDArray[np.float32]) -> NDArray[np.float32]:
    samples = real_array("the channel's answer", channel(drive))
    if samples.ndim == 0 or samples.shape[1:] not in [(), (1,)]:
        raise InputError(f"a channel must return one column of samples, not the shape {samples.shape}")
    return full_scale(samples).ravel().copy()


def _with_arrays(fields: Fields) -> Fields:
    return {name: np.array(value, float) if isinstance(value, list) else value for name, value in fields.items()}


def _ask_policy(policy: Policy, fields: Fields) -> Fields | None:
    for name in ["sent", "proposal"]:
        fields[name] = Request(**_with_arrays(fields[name]))
    if fields["noise_density"] is None:
        fields["noise_density"] = np.nan
    request = policy(Observation(**_with_arrays(fields)))
    if request is None:
        return None
    if not isinstance(request, Request):
        raise InputError(f"a policy must return a vlpc.Request or None, not {request!r}")
    return vars(request)


def _ask_estimator(estimator: Estimator, fields: Fields) -> Fields | None:
    height_m = fields.pop("height_m")
    if fields["proposal"] is not None:
        fields["proposal"] = Estimate(**_with_arrays(fields["proposal"]))
    answer = estimator(Tones(**_with_arrays(fields)))
    if answer is None:
        return None
    estimate = answer if isinstance(answer, Estimate) else Estimate(answer)
    position_m = points("position_m", estimate.position_m, height_m)
    if position_m.ndim != 1:
        raise InputError(f"an estimator must return one position, not the shape {np.shape(estimate.position_m)}")
    # A fit that has diverged, or given NaN, is no fix.
    if not (np.abs(position_m) <= MOST_DISTANCE_M).all():
        return None
    return {"position_m": position_m, "covariance_m2": _covariance_m2(estimate)}


def _covariance_m2(estimate: Estimate) -> Floats:
    """The estimate's covariance over x, y and z."""
    axes = np.size(estimate.position_m)
    given = estimate.covariance_m2
    matrix = USUAL_ERROR_M**2 * np.eye(axes) if given is None else floats("covariance_m2", given)
    if matrix.shape != (axes, axes):
        raise InputError(f"`covariance_m2` must have the shape {(axes, axes)}, not {matrix.shape}")
    largest = np.abs(matrix).max()
    rounding = 1e-6 * largest
    is_symmetric = largest <= MOST_DISTANCE_M**2 and np.abs(matrix - matrix.T).max() <= rounding
    if not is_symmetric or np.linalg.eigvalsh(matrix)[0] < -rounding:
        raise InputError("`covariance_m2` must be finite, symmetric and positive semidefinite")
    return np.pad(matrix, (0, 3 - axes))
