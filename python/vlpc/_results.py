"""What the package's functions give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._room import Room


class Log(dict[str, NDArray[Any]]):
    """A dict of columns, named as in the CSV log, which `pandas.DataFrame` takes as it is.

    Null is NaN, and a switch that may be null is 0.0 or 1.0. A field with a value for each LED has the columns
    `rss1`, `rss2` and so on, and `log["rss"]` gives those side by side.
    """

    def __missing__(self, name: str) -> NDArray[Any]:
        numbered = (f"{name}{number}" for number in count(1))
        columns = [self[column] for column in takewhile(self.__contains__, numbered)]
        if not columns:
            raise KeyError(name)
        return np.stack(columns, axis=-1)

    @classmethod
    def join(cls, logs: Sequence[Mapping[str, NDArray[Any]]]) -> "Log":
        """The rows of several logs with the same columns, one after another."""
        names = logs[0] if logs else ()
        return cls({name: np.concatenate([log[name] for log in logs]) for name in names})


@dataclass(frozen=True, eq=False)
class Result:
    """What a run found. Printing it gives the command's summary."""

    log: Log = field(repr=False)
    """A row for each frame, window or row of readings."""
    summary: dict[str, Any]
    """What the command prints under `--json`."""
    text: str = field(repr=False)
    """What it prints without that flag."""
    samples: NDArray[np.float32] | None = field(default=None, repr=False)
    """The samples that were kept, with a column for each channel."""
    sample_rate_hz: float | None = None
    """Their rate."""

    def __str__(self) -> str:
        return self.text.rstrip()


@dataclass(frozen=True, eq=False)
class Calibration:
    """What a calibration found. Printing it gives the command's summary."""

    room: Room
    """The fitted room."""
    summary: dict[str, Any]
    """What the command prints under `--json`."""
    text: str = field(repr=False)
    """What it prints without that flag."""

    def __str__(self) -> str:
        return self.text.rstrip()
