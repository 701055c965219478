"""The functions that run a flowgraph, and the streaming receiver."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike, NDArray

from ._arrays import capture_columns, real_array
from ._errors import InputError, warn
from ._job import Job, Spec
from ._methods import Channel, Estimator, Policy
from ._results import Log, Result
from ._room import FilePath, RoomLike
from ._tables import TableLike


def run(
    flowgraph: FilePath | None = None,
    *,
    room: RoomLike | None = None,
    true_room: RoomLike | None = None,
    frames: int | None = None,
    seconds: float | None = None,
    at_m: ArrayLike | None = None,
    path: TableLike | None = None,
    attitude: TableLike | None = None,
    noise_rms: float | None = None,
    rate_bps: float | Literal["max"] | None = None,
    max_crlb_m: float | None = None,
    scheme: str | None = None,
    outage: float | None = None,
    joint: bool | None = None,
    spare_leds: int | None = None,
    seed: int | None = None,
    policy: Policy | None = None,
    lost_frames: bool = False,
    estimator: Estimator | None = None,
    channel: Channel | None = None,
    capture: FilePath | ArrayLike | None = None,
    sample_rate_hz: float | None = None,
    keep_samples: bool = False,
    send: FilePath | None = None,
    receive: FilePath | None = None,
    record: FilePath | None = None,
    report: FilePath | None = None,
    settings: Mapping[str, Any] | None = None,
    threads: int | None = None,
) -> Result:
    """Run a flowgraph, as `vlpc run` does. An argument of None leaves the flowgraph's own value.

    Args:
        flowgraph: A file, or a built-in flowgraph. Without it, the closed loop in a simulated room.
        room: A room, a path, or the name of a built-in room.
        true_room: Simulate this room, while everything else assumes `room`.
        frames: End after this many frames.
        seconds: End after this long.
        at_m: The x and y at which the receiver rests.
        path: A table that it follows, with `time_s`, `x_m` and `y_m`, and optionally `z_m` and an attitude.
        attitude: A table of the attitude that the receiver is told, over `time_s`.
        noise_rms: White noise in the receiver's samples, as a fraction of full scale; if None, the room's or 1e-3.
        rate_bps: The payload's rate; 0 for tones alone, or "max" for the fastest that keeps the outage target.
        max_crlb_m: Use only rates that leave the root of the CRLB at most this.
        scheme: How the link is protected against position error, as for `allocate`.
        outage: The tolerated share of frames in outage.
        joint: Let several LEDs send the same data, so that their light adds.
        spare_leds: Keep the rate with any this many LEDs blocked. Above 0 it implies `joint`.
        seed: Chooses the noise and the test pattern.
        policy: Called with an `Observation` after each sound frame. It returns a `Request`, or None to keep the
            allocator's. A request that breaks the room's limits is not sent.
        lost_frames: Call the policy after lost frames too.
        channel: Takes the simulated room's place. It is called with each frame of the drive, which has a column for
            each driven LED, and returns the photodiode's samples.
        estimator: Called with the `Tones` of each sound frame. It returns an `Estimate`, a position, or None.
        capture: A path or an array, for a flowgraph that reads a capture. "room" takes the drive from `transmit`.
        sample_rate_hz: The rate of that array, or of a file that does not give it.
        keep_samples: Give the photodiode's samples as the result's `samples`.
        send: Send this file, and end when that is done.
        receive: Write the received file here.
        record: Write the photodiode's samples to this file.
        report: Write a page of plots to this HTML file.
        settings: Any block's parameters, as in {"room.clock_ppm": 150}. `vlpc blocks` lists them.
        threads: Work on at most this many threads; if None, one for each core. Results do not depend on it.

    Raises:
        UnmetError: The file that was sent did not arrive whole.
    """
    for name, value in [("true_room", true_room), ("at_m", at_m), ("path", path), ("noise_rms", noise_rms)]:
        if channel is not None and value is not None:
            raise InputError(f"`{name}` is for the simulated room, and `channel` takes that room's place")
    spec = Spec(
        "simulate" if flowgraph is None else flowgraph,
        is_built_in=flowgraph is None,
        frames=frames,
        seconds=seconds,
        values={
            "at_m": at_m,
            "noise_rms": noise_rms,
            "rate_bps": rate_bps,
            "max_crlb_m": max_crlb_m,
            "scheme": scheme,
            "outage": outage,
            "joint": joint,
            "spare_leds": spare_leds,
            "seed": seed,
        },
        files={"send": send, "receive": receive, "record": record, "report": report},
        settings=settings,
        threads=threads,
        keep_samples=keep_samples,
        lost_frames=lost_frames,
        tables={"path": path, "attitude": attitude},
    )
    samples = None
    if capture is None or isinstance(capture, str | PathLike):
        _read_file(spec, capture, sample_rate_hz)
    else:
        samples = capture_columns(capture)
        _read_array(spec, samples.shape[1], sample_rate_hz)
    result = Job(spec, room, policy, estimator, channel, true_room).finish(samples)
    warn(result.summary["warnings"])
    return result


def transmit(
    room: RoomLike = "desk",
    *,
    frames: int | None = None,
    seconds: float | None = None,
    at_m: ArrayLike | None = None,
    noise_rms: float | None = None,
    rate_bps: float | Literal["max"] | None = None,
    max_crlb_m: float | None = None,
    scheme: str | None = None,
    outage: float | None = None,
    joint: bool | None = None,
    spare_leds: int | None = None,
    seed: int | None = None,
    send: FilePath | None = None,
    record: FilePath | None = None,
    settings: Mapping[str, Any] | None = None,
    threads: int | None = None,
) -> Result:
    """Make the LEDs' drive for a receiver at a known position, as `vlpc transmit` does.

    The result's `samples` have a column for each driven LED, as shares of its swing. The arguments are those of `run`.
    Unless told otherwise, it sends 10 s of test pattern at 32 kbit/s to the middle of the LEDs, in the room's noise
    or 1e-3.
    """
    spec = Spec(
        "transmit",
        frames=frames,
        seconds=seconds,
        values={
            "at_m": at_m,
            "noise_rms": noise_rms,
            "rate_bps": rate_bps,
            "max_crlb_m": max_crlb_m,
            "scheme": scheme,
            "outage": outage,
            "joint": joint,
            "spare_leds": spare_leds,
            "seed": seed,
        },
        files={"send": send, "record": record},
        settings=settings,
        threads=threads,
        keep_samples=True,
    )
    result = Job(spec, room).finish()
    warn(result.summary["warnings"])
    return result


def replay(
    capture: FilePath | ArrayLike,
    room: RoomLike,
    *,
    sample_rate_hz: float | None = None,
    channel: int | None = None,
    tones_only: bool = False,
    window_s: float | None = None,
    hop_s: float | None = None,
    smooth: bool = False,
    start_m: Sequence[float] | None = None,
    receiver: int | None = None,
    estimator: Estimator | None = None,
    attitude: TableLike | None = None,
    receive: FilePath | None = None,
    report: FilePath | None = None,
    settings: Mapping[str, Any] | None = None,
    threads: int | None = None,
) -> Result:
    """Find the positions and the data in a capture, as `vlpc replay` does.

    Args:
        capture: A path, or an array with time along its longer axis. Floats are taken as they are, and int8, uint8,
            int16 and int32 as fractions of full scale.
        room: A room, a path, or the name of a built-in room.
        sample_rate_hz: The rate of an array, or of a file that does not give it.
        channel: The photodiode's channel, from 1. Without it, the first.
        tones_only: The capture holds fixed tones and no frames.
        window_s: With `tones_only`, the length of the window that tones are measured in.
        hop_s: With `tones_only`, the time from one window to the next.
        smooth: Smooth the track forwards and backwards.
        start_m: The x and y where the receiver starts, to about a metre, for a floor whose pattern of tones repeats.
        receiver: Of several receivers in TDMA, the one whose data to decode.
        estimator: A position estimator of your own, as for `run`.
        attitude: A table of the receiver's attitude over `time_s`.
        receive: Write the received file here.
        report: Write a page of plots to this HTML file.
        settings: Any block's parameters, as in {"capture.variable": "y"}.
        threads: Work on at most this many threads; if None, one for each core. Results do not depend on it.

    Raises:
        UnmetError: The capture holds only a part of a file.
    """
    spec = Spec(
        _receiver_flowgraph(tones_only),
        values={"window_s": window_s, "hop_s": hop_s, "smooth": smooth, "start_m": start_m, "receiver": receiver},
        tables={"attitude": attitude},
        files={"receive": receive, "report": report},
        settings=settings,
        threads=threads,
    )
    samples = None
    if isinstance(capture, str | PathLike):
        _read_file(spec, capture, sample_rate_hz)
        spec.values["channel"] = channel
    else:
        columns = capture_columns(capture)
        samples = _pick_channel(columns, channel)
        _read_array(spec, 1, sample_rate_hz)
        if channel is None and columns.shape[1] > 1:
            warn([f"the array has {columns.shape[1]} channels, and the first is read; `channel` chooses one"])
    result = Job(spec, room, estimator=estimator).finish(samples)
    warn(result.summary["warnings"])
    return result


class Receiver:
    """A receiver that takes one channel of samples in pieces. The arguments are those of `replay`.

    However the samples are cut, its rows are those of `replay`. An exception in the flowgraph or Ctrl-C ends it.
    """

    def __init__(
        self,
        room: RoomLike,
        *,
        sample_rate_hz: float,
        tones_only: bool = False,
        window_s: float | None = None,
        hop_s: float | None = None,
        start_m: Sequence[float] | None = None,
        receiver: int | None = None,
        estimator: Estimator | None = None,
        attitude: TableLike | None = None,
        receive: FilePath | None = None,
        settings: Mapping[str, Any] | None = None,
        threads: int | None = None,
    ) -> None:
        spec = Spec(
            _receiver_flowgraph(tones_only),
            values={"window_s": window_s, "hop_s": hop_s, "start_m": start_m, "receiver": receiver},
            tables={"attitude": attitude},
            files={"receive": receive},
            settings=settings,
            threads=threads,
        )
        _read_array(spec, 1, sample_rate_hz)
        self._job = Job(spec, room, estimator=estimator)

    def push(self, samples: ArrayLike) -> Log:
        """Take the next samples, and give the rows that they complete, which may be none."""
        array = real_array("samples", samples)
        if array.ndim == 0 or array.shape[1:] not in [(), (1,)]:
            raise InputError(f"`samples` must be one channel, not the shape {array.shape}")
        return self._job.push(array)

    def finish(self) -> Result:
        """End the input. The result has the rows that `push` has not given, and the summary of all."""
        result = self._job.finish()
        warn(result.summary["warnings"])
        return result


def _receiver_flowgraph(tones_only: bool) -> str:
    return "replay-tones" if tones_only else "replay"


def _read_file(spec: Spec, capture: FilePath | None, sample_rate_hz: float | None) -> None:
    spec.files["capture"] = capture
    spec.values["sample_rate_hz"] = sample_rate_hz


def _read_array(spec: Spec, channels: int, sample_rate_hz: float | None) -> None:
    if sample_rate_hz is None:
        raise InputError("an array does not give its sample rate; give `sample_rate_hz`")
    spec.inlet = (sample_rate_hz, channels)


def _pick_channel(samples: NDArray[Any], channel: int | None) -> NDArray[Any]:
    channels = samples.shape[1]
    number = 1 if channel is None else channel
    if number not in range(1, channels + 1):
        raise InputError(f"`channel` must be 1 to {channels}, not {channel!r}")
    return samples[:, int(number) - 1]
