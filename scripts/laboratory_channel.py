#!/usr/bin/env python3
"""A waveform generator, a room and an oscilloscope, written apart from the product: drive WAV in, capture WAV out.

    laboratory_channel.py drive.wav capture.wav --room lab.toml --at 1.1 1.2 --swing-db 48 --diffuse

It filters the whole drive in the frequency domain, from the closed forms. Prints the noise RMS at the drive's rate.
Needs numpy, scipy and soundfile.
"""

import argparse
import tomllib
from pathlib import Path

import numpy as np
import soundfile  # type: ignore[import-untyped, import-not-found, unused-ignore]
from numpy.typing import NDArray
from scipy import fft, ndimage  # type: ignore[import-untyped, import-not-found, unused-ignore]

Samples = NDArray[np.float64]

# The paper's diffuse path: its gain over the direct ray's, its delay, and its time constant.
DIFFUSE_GAIN = 10 ** (-12 / 20)
DIFFUSE_DELAY_S = 10e-9
DIFFUSE_DECAY_S = 15e-9
# The light is worked out at this many times the drive's rate, and a spline reads between those values.
OVERSAMPLING = 4
SILENCE_SAMPLES = 2000


def gains(room_file: Path, x_m: float, y_m: float) -> Samples:
    """The gain of each Lambertian LED of order 1 that faces down, at a level photodiode."""
    room = tomllib.loads(room_file.read_text())
    receiver = room["receiver"]
    offsets_m = np.array([led["position_m"] for led in room["led"]]) - [x_m, y_m, receiver["height_m"]]
    distances_m = np.linalg.norm(offsets_m, axis=1)
    cosines = offsets_m[:, 2] / distances_m
    in_view = cosines >= np.cos(np.radians(receiver.get("fov_half_angle_deg", 90)))
    levels = np.array([led.get("gain", 1.0) for led in room["led"]])
    return np.asarray(in_view * levels * receiver["area_m2"] / np.pi * (cosines / distances_m) ** 2)


def analogue(light: Samples, rate_hz: float, options: argparse.Namespace) -> Samples:
    """The light after the LED's pole and the diffuse path, oversampled."""
    length = fft.next_fast_len(len(light) + SILENCE_SAMPLES, real=True)
    spectrum = fft.rfft(light, length)
    s = 2j * np.pi * fft.rfftfreq(length, 1 / rate_hz)
    if options.led_hz:
        spectrum /= 1 + s / (2 * np.pi * options.led_hz)
    if options.diffuse:
        spectrum *= 1 + DIFFUSE_GAIN * np.exp(-s * DIFFUSE_DELAY_S) / (1 + s * DIFFUSE_DECAY_S)
    return np.asarray(OVERSAMPLING * fft.irfft(spectrum, OVERSAMPLING * length))


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("drive", type=Path)
    parser.add_argument("capture", type=Path)
    parser.add_argument("--room", type=Path, required=True)
    parser.add_argument("--at", type=float, nargs=2, required=True, metavar=("X", "Y"))
    parser.add_argument("--swing-db", type=float, required=True, help="the strongest LED's gain over the noise RMS")
    parser.add_argument("--led-hz", type=float, help="the corner of the LEDs")
    parser.add_argument("--diffuse", action="store_true", help="add the paper's diffuse path")
    parser.add_argument("--sample-rate", type=int, help="the oscilloscope's rate; the drive's if absent")
    parser.add_argument("--ppm", type=float, default=0.0, help="how fast the oscilloscope's clock runs")
    parser.add_argument("--plays", type=int, default=1, help="how often the generator plays the drive")
    parser.add_argument("--start", type=float, default=0.0, help="the share of the drive that is missed at first")
    parser.add_argument("--bits", type=int, help="round to this many bits, with the peak at 90 %% of the range")
    parser.add_argument("--seed", type=int, default=1)
    return parser.parse_args()


def main() -> None:
    options = parse_options()
    drive, rate_hz = soundfile.read(options.drive, dtype="float32", always_2d=True)
    led_gains = gains(options.room, *options.at)
    light = np.tile(drive @ led_gains, options.plays)[int(options.start * len(drive)) :]
    fine = analogue(np.concatenate([np.zeros(SILENCE_SAMPLES), light]), rate_hz, options)

    capture_hz = options.sample_rate or rate_hz
    step = OVERSAMPLING * rate_hz / (capture_hz * (1 + 1e-6 * options.ppm))
    count = int(OVERSAMPLING * (len(light) + 2 * SILENCE_SAMPLES) / step)
    capture = ndimage.map_coordinates(fine, [step * np.arange(count)], order=5)
    noise_rms = led_gains.max() / 10 ** (options.swing_db / 20)
    capture += np.random.default_rng(options.seed).normal(0, noise_rms * np.sqrt(capture_hz / rate_hz), count)
    if options.bits:
        step_size = np.abs(capture).max() / 0.9 / 2 ** (options.bits - 1)
        capture = step_size * np.round(capture / step_size)
    soundfile.write(options.capture, capture, capture_hz, subtype="FLOAT")
    print(noise_rms)


if __name__ == "__main__":
    main()
