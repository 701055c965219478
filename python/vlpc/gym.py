"""The closed loop as a Gymnasium environment, which needs the package `gymnasium`.

Importing this module registers it as "vlpc/Link-v0".
"""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import floats
from ._errors import Error, InputError
from ._loop import Loop
from ._methods import Observation, Request
from ._room import Room, RoomLike

Vector = NDArray[np.float32]

# Shares of the swing. Tones and data within these keep a sound card's default budget.
LEAST_AMPLITUDE, MOST_AMPLITUDE = 0.11, 0.85
# Features are cut to this size. It is also the most decibels that one has.
MOST_FEATURE = 200.0


class LinkEnv(gymnasium.Env[Vector, Vector]):
    """An agent chooses each frame's powers and rate. An episode is a run, and is truncated at its end.

    An action has a number from -1 to 1 for each LED's tone, for the data's amplitude and for the rate. An observation
    has each LED's gain in dB, then the SNR in dB, the velocity along x and y, the fix's expected error in metres, and
    1 if the frame or its payload was lost. `info["observation"]` has all that the receiver knows, and after the last
    step `info["result"]` has the log. To change any of this, override `request`, `features` or `reward`.

    Args:
        room: A room, a path, or the name of a built-in room.
        frames: The length of an episode.
        error_scale_m: An expected error of this much costs as much as the fastest rate earns, and so does no fix.
        arguments: Those of `vlpc.run`, but for `seed`, which `reset` takes.
    """

    def __init__(
        self, room: RoomLike = "desk", frames: int = 200, error_scale_m: float = 0.1, **arguments: Any
    ) -> None:
        if not error_scale_m > 0:
            raise InputError(f"`error_scale_m` must be above 0, not {error_scale_m!r}")
        if "seed" in arguments:
            raise InputError("give the `seed` to `reset`")
        self.render_mode = arguments.pop("render_mode", None)
        self.room = room if isinstance(room, Room) else Room(room)
        self.error_scale_m = error_scale_m
        self.rates_bps = np.array([0, *self.room.rates_bps])
        leds = len(self.room.led_positions_m)
        self.action_space = gymnasium.spaces.Box(-1, 1, (leds + 2,), np.float32)
        self.observation_space = gymnasium.spaces.Box(-MOST_FEATURE, MOST_FEATURE, (leds + 5,), np.float32)
        self.arguments = arguments | {"room": self.room, "frames": frames}
        self._loop: Loop | None = None

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Vector, dict[str, Any]]:
        """Start the run that `vlpc.run` has with this seed. `options` are more of its arguments, for this episode."""
        super().reset(seed=seed)
        self.close()
        own_seed = int(self.np_random.integers(1 << 63)) if seed is None else seed
        self._loop = Loop(**(self.arguments | (options or {})), seed=own_seed)
        if self._loop.observation is None:
            raise Error(f"the receiver found no frame:\n{self._loop.result}")
        return self.features(self._loop.observation), {"observation": _fields(self._loop.observation)}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        """Ask for `action`, which acts after the uplink's delay, and receive the next frame."""
        if self._loop is None or self._loop.observation is None:
            raise Error("there is no episode under way; call `reset`")
        last = self._loop.observation
        observation = self._loop.step(self.request(action, last))
        if observation is None:
            return self.features(last), 0.0, False, True, {"observation": _fields(last), "result": self._loop.result}
        return self.features(observation), self.reward(observation), False, False, {"observation": _fields(observation)}

    def close(self) -> None:
        """End the episode that is under way."""
        if self._loop is not None:
            self._loop.close()

    def request(self, action: ArrayLike, observation: Observation) -> Request | None:
        """What an action asks for. With no serving LED, as after a lost frame, the built-in loop takes over."""
        shares = (np.clip(floats("action", action), -1, 1) + 1) / 2
        if shares.shape != (len(observation.gains) + 2,) or np.isnan(shares).any():
            raise InputError(f"an action must be {len(observation.gains) + 2} numbers, not {action!r}")
        if observation.serving_led is None:
            return None
        amplitudes = LEAST_AMPLITUDE + shares[:-1] * (MOST_AMPLITUDE - LEAST_AMPLITUDE)
        tones, data = amplitudes[:-1], float(amplitudes[-1])
        tones[observation.serving_led - 1] = min(tones[observation.serving_led - 1], 1 - data)
        rate_bps = self.rates_bps[round(shares[-1] * (len(self.rates_bps) - 1))]
        return Request(tones, data, observation.serving_led, float(rate_bps))

    def features(self, observation: Observation) -> Vector:
        """What the agent sees of a frame. A level that is not known is -200 dB, and any other unknown is 0."""
        with np.errstate(divide="ignore", invalid="ignore"):
            gains_db = 20 * np.log10(observation.gains)
        levels_db = np.nan_to_num(np.array([*gains_db, observation.snr_db], float), nan=-MOST_FEATURE)
        velocity_m_s = np.zeros(2) if observation.velocity_m_s is None else observation.velocity_m_s[:2]
        has_failed = observation.is_lost or observation.payload_ok is False
        features = [*levels_db, *velocity_m_s, observation.expected_rmse_m or 0.0, has_failed]
        return np.clip(features, -MOST_FEATURE, MOST_FEATURE).astype(np.float32)

    def reward(self, observation: Observation) -> float:
        """The share of the fastest rate that arrived, less the cost of the position's error."""
        delivered_bps = observation.sent.rate_bps if observation.payload_ok else 0.0
        error_m = self.error_scale_m if observation.expected_rmse_m is None else observation.expected_rmse_m
        return float(delivered_bps / self.rates_bps[-1] - min(error_m / self.error_scale_m, 1.0))


def _fields(observation: Observation) -> dict[str, Any]:
    """An observation as plain dicts, which Gymnasium can compare."""
    return vars(observation) | {"sent": vars(observation.sent), "proposal": vars(observation.proposal)}


gymnasium.register("vlpc/Link-v0", entry_point=LinkEnv)
