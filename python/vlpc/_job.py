"""One run of a flowgraph, from its parameters to its result."""

import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import full_scale
from ._errors import Error, InputError, UnmetError
from ._methods import Channel, Estimator, Policy, native_methods
from ._results import Log, Result
from ._room import FilePath, RoomLike, native_room
from ._tables import TableLike, as_files

# A long array is converted and handed over in pieces, so that it is never copied whole.
PIECE_SAMPLES = 1 << 18


@dataclass
class Spec:
    """What is to be run. A value of None leaves the flowgraph's own."""

    flowgraph: FilePath
    is_built_in: bool = True
    frames: int | None = None
    seconds: float | None = None
    values: dict[str, Any] = field(default_factory=dict)
    """For every block that has a parameter of that name."""
    files: dict[str, FilePath | None] = field(default_factory=dict)
    settings: Mapping[str, Any] | None = None
    """By "block.parameter"."""
    inlet: tuple[float, int] | None = None
    """The sample rate and the channels of what will be pushed."""
    keep_samples: bool = False
    lost_frames: bool = False
    threads: int | None = None
    tables: dict[str, TableLike | None] = field(default_factory=dict)
    """As `files`, but each may be in memory."""


class Job:
    """A flowgraph that has been checked and built."""

    def __init__(
        self,
        spec: Spec,
        room: RoomLike | None,
        policy: Policy | None = None,
        estimator: Estimator | None = None,
        channel: Channel | None = None,
        true_room: RoomLike | None = None,
    ) -> None:
        if spec.frames is not None and spec.seconds is not None:
            raise InputError("give `frames` or `seconds`, not both")
        for name, path in spec.files.items():
            if not isinstance(path, str | PathLike | None):
                raise InputError(f"`{name}` must be a file's path, not {type(path).__name__}")
        self._methods = native_methods(policy, estimator, channel)
        assumed, simulated = (None if given is None else native_room(given) for given in (room, true_room))
        with as_files(spec.tables) as paths:
            fields = vars(spec) | {"settings": dict(spec.settings or {}), "files": spec.files | paths, "tables": None}
            self._native = _native.Job(fields, assumed, simulated, self._methods)
        self._process = os.getpid()
        self._in_use = threading.Lock()

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """The flowgraph lives on a thread of this process, and takes its samples in one order."""
        if os.getpid() != self._process:
            raise Error("a receiver does not survive a fork; make it in the process that uses it")
        if not self._in_use.acquire(blocking=False):
            raise Error("the receiver is in use by another call; give each thread its own, or have them take turns")
        try:
            yield
        finally:
            self._in_use.release()

    def push(self, samples: NDArray[Any]) -> Log:
        """Give the inlet samples, with time on the first axis, and take the rows that they complete."""
        starts = range(0, max(len(samples), 1), PIECE_SAMPLES)
        pieces = (full_scale(samples[start : start + PIECE_SAMPLES]).ravel() for start in starts)
        with self._alone():
            try:
                logs = [self._native.push(np.require(piece, requirements="A"), self._methods) for piece in pieces]
            except KeyboardInterrupt:
                # Between two pieces the flowgraph is still open, and would go on after a gap.
                with suppress(Error):
                    self._native.finish(self._methods)
                raise
        return Log.join(logs)

    def finish(self, samples: NDArray[Any] | None = None) -> Result:
        """Give the inlet these last samples, if there are any, and run to the end."""
        earlier = [] if samples is None else [self.push(samples)]
        with self._alone():
            outcome = self._native.finish(self._methods)
        shortfall = outcome.pop("shortfall")
        log = _in_order_of_time(Log.join([*earlier, outcome.pop("log")]))
        result = Result(log, **outcome)
        if shortfall is not None:
            error = UnmetError(shortfall)
            error.result = result
            raise error
        return result


def _in_order_of_time(log: Log) -> Log:
    """The rows of several receivers, merged as in a log file."""
    if len(np.unique(log.get("receiver", []))) < 2:
        return log
    order = np.lexsort((log["receiver"], log["time_s"]))
    return Log({name: column[order] for name, column in log.items()})
