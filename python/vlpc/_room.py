"""A room: the LEDs, the receiver and the power budget."""

from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats
from ._cases import gains_and_gradients

FilePath = str | PathLike[str]


class Room:
    """A room file that has been read and checked. It never changes, and its pickle needs no file.

    `source` is a path, or a built-in room: "desk", "hall", "office", or "paper-3" to "paper-6".
    """

    def __init__(self, source: FilePath = "desk") -> None:
        self._native = _native.Room.load(source)

    @classmethod
    def _holding(cls, native: _native.Room) -> "Room":
        room = cls.__new__(cls)
        room._native = native
        return room

    @classmethod
    def from_toml(cls, text: str, name: str = "room") -> "Room":
        """Read the text of a room file. `name` stands for it in messages."""
        return cls._holding(_native.Room.parse(name, text))

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any], name: str = "room") -> "Room":
        """Make a room from the tables of a room file, as `to_dict` gives them."""
        return cls._holding(_native.Room.from_dict(name, dict(tables)))

    def to_toml(self) -> str:
        """The text of its file, with tables in the place of beam files."""
        return self._native.text()

    def to_dict(self) -> dict[str, Any]:
        """The tables of its file, to change and give to `from_dict`."""
        return self._native.to_dict()

    def save(self, path: FilePath) -> None:
        """Write it as a room file."""
        self._native.save(path)

    @property
    def name(self) -> str:
        """What stands for it in messages."""
        return self._native.name()

    @property
    def led_positions_m(self) -> Floats:
        """A row of x, y and z for each LED; NaN for one that a survey is yet to find."""
        return np.array(self._native.led_positions_m())

    @property
    def tones_hz(self) -> Floats:
        """The frequency of each LED's tone."""
        return np.array(self._native.tones_hz())

    @property
    def priors(self) -> dict[str, float]:
        """What the position filter expects: the file's `[priors]`, and the default of each that it leaves out."""
        return dict(self._native.priors())

    def with_priors(self, **priors: float) -> "Room":
        """The same room with these priors, as in `room.with_priors(turns_per_s=2)`."""
        tables = self.to_dict()
        tables["priors"] = {**tables.get("priors", {}), **priors}
        return Room.from_dict(tables, self.name)

    @property
    def height_m(self) -> float:
        """The receiver's height."""
        return self._native.height_m()

    @property
    def sample_rate_hz(self) -> float:
        """The sample rate of its waveform."""
        return self._native.sample_rate_hz()

    @property
    def frame_samples(self) -> int:
        """The length of a frame at that rate."""
        return self._native.frame_samples()

    @property
    def rates_bps(self) -> list[int]:
        """The payload rate of each mode that its frames can carry."""
        return self._native.rates_bps()

    def gains(self, at_m: ArrayLike, *, attitude_deg: ArrayLike | None = None) -> Floats:
        """Each LED's gain: the input that its whole swing gives at a position.

        The last axis of `at_m` holds x, y and perhaps z, and that of the result holds the LEDs. That of `attitude_deg`
        holds roll, pitch and yaw, for R = Rz(yaw) Ry(pitch) Rx(roll); without it the receiver has the room's tilt.
        """
        return gains_and_gradients(self._native, at_m, attitude_deg)[..., 0].copy()

    def gain_gradients(self, at_m: ArrayLike, *, attitude_deg: ArrayLike | None = None) -> Floats:
        """The gradient of each of `gains`, with x, y and z on a further axis."""
        return gains_and_gradients(self._native, at_m, attitude_deg)[..., 1:].copy()

    def __reduce__(self) -> tuple[Callable[[str, str], "Room"], tuple[str, str]]:
        return Room.from_toml, (self.to_toml(), self.name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Room) and self.to_toml() == other.to_toml()

    def __hash__(self) -> int:
        return hash(self.to_toml())

    def __repr__(self) -> str:
        return f"<vlpc.Room {self.name!r} with {len(self.led_positions_m)} LEDs>"


RoomLike = Room | FilePath


def native_room(room: RoomLike) -> _native.Room:
    """The native form of a room, of a path or of a built-in room's name."""
    return (room if isinstance(room, Room) else Room(room))._native
