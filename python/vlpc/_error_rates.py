"""Error-rate curves."""

from numpy.typing import ArrayLike

from . import _native
from ._arrays import floats
from ._results import Log
from ._room import FilePath, RoomLike, native_room


def error_rates(
    rate_bps: ArrayLike = 32000,
    snr_db: ArrayLike | None = None,
    *,
    room: RoomLike = "desk",
    variance: float | None = None,
    frames: int = 1000,
    seed: int = 1,
    plot: FilePath | None = None,
) -> Log:
    """Measure raw bit and frame error rates in white noise, as `vlpc error-rates` does.

    There is a row for each mode and SNR, with `ber` and `fer`, and their 95 % intervals as `ber_low`, `ber_high`,
    `fer_low` and `fer_high`.

    Args:
        rate_bps: One payload rate or several. Each gets the slowest mode that carries it.
        snr_db: The SNRs. Without them, from 4 dB under what each mode needs to 1 dB over.
        room: The room whose LEDs and `[waveform]` to take.
        variance: Shape the payload to the ABG law nearest this variance over A².
        frames: How many to send at each SNR.
        seed: Chooses the noise.
        plot: Draw the curves in this SVG file.
    """
    arguments = {
        "rate_bps": floats("rate_bps", rate_bps).ravel(),
        "snr_db": None if snr_db is None else floats("snr_db", snr_db).ravel(),
        "variance": variance,
        "frames": frames,
        "seed": seed,
        "plot": plot,
    }
    return Log(_native.error_rates(native_room(room), arguments))
