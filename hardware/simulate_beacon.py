#!/usr/bin/env python3
"""Build the Arduino sketch, run it in simavr, and write what a photodiode under its LEDs would record.

The light is the pins' own trace, so the tones, their harmonics and their jitter are the sketch's. The room's beacons
are on the sketch's pins in order. Needs gcc, arduino-core-avr, libsimavr-dev and NumPy.
"""

import argparse
import math
import re
import subprocess
import tempfile
import tomllib
import wave
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

HARDWARE = Path(__file__).resolve().parent
SKETCH = HARDWARE / "beacon" / "beacon.ino"
ROOM = HARDWARE.parent / "flowgraphs" / "rooms" / "arduino.toml"
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CORE_FILES = ("main.cpp", "hooks.c", "wiring.c", "wiring_digital.c")
VARIANTS = {"uno": "standard", "nano": "eightanaloginputs"}

CLOCK_HZ = 16_000_000
SAMPLE_RATE_HZ = 48_000
# The light is averaged over this many steps of a sample, and then cut off above the recorder's band.
OVERSAMPLING = 16
RECORDER_BAND_HZ = 22_000
# The small receiver in the office of docs/hardware.md, as shares of full scale.
NOISE_RMS = 1.7e-4
FLICKER = 0.35
FLICKER_HZ = 100

Samples = NDArray[np.float64]


def trace_pins(board: str, cycles: int) -> dict[int, Samples]:
    """Rows of a cycle and the level from then on, for each pin that toggles."""
    core = ARDUINO / "cores" / "arduino"
    target = ["-mmcu=atmega328p", f"-DF_CPU={CLOCK_HZ}L", "-Os", "-ffunction-sections", "-fdata-sections"]
    avr_gcc = ["avr-gcc", *target, "-I", str(core), "-I", str(ARDUINO / "variants" / VARIANTS[board])]
    as_sketch = ["-x", "c++", "-std=gnu++11", "-include", "Arduino.h", "-Wall", "-Wextra", "-Werror"]
    with tempfile.TemporaryDirectory() as folder:
        for command in (
            [*avr_gcc, *as_sketch, "-c", str(SKETCH), "-o", "sketch.o"],
            [*avr_gcc, "-Wl,--gc-sections", "sketch.o", *(str(core / name) for name in CORE_FILES), "-o", "sketch.elf"],
            ["gcc", "-Wall", "-Wextra", "-Werror", str(HARDWARE / "trace_pins.c"), "-lsimavr", "-o", "trace_pins"],
        ):
            subprocess.run(command, cwd=folder, check=True)
        trace = subprocess.check_output(["./trace_pins", "sketch.elf", str(cycles)], cwd=folder, text=True)
    edges = np.array(re.findall(r"^(\d+) (\d+) ([01])$", trace, re.MULTILINE), dtype=float)
    return {int(pin): edges[edges[:, 1] == pin][:, [0, 2]] for pin in np.unique(edges[edges[:, 2] == 1, 1])}


def mean_levels(edges: Samples, bounds: Samples) -> Samples:
    """The share of each interval between `bounds`, in cycles, for which a pin is high."""
    cycles, levels = edges.T
    high_cycles = np.concatenate([[0.0], np.cumsum(np.diff(cycles) * levels[:-1])])
    return np.asarray(np.diff(np.interp(bounds, cycles, high_cycles)) / np.diff(bounds))


def tone_level(room: dict[str, Any], led: dict[str, Any], at_m: list[float]) -> float:
    """The Lambertian law, for an LED that faces down and a photodiode that faces up."""
    order = -math.log(2) / math.log(math.cos(math.radians(room["optics"]["half_power_angle_deg"])))
    receiver = room["receiver"]
    distance_m = math.dist(led["position_m"], [*at_m, receiver["height_m"]])
    cosine = (led["position_m"][2] - receiver["height_m"]) / distance_m
    return float(led["gain"] * (order + 1) * receiver["area_m2"] * cosine ** (order + 1) / (math.tau * distance_m**2))


def record(light: Samples, volume: float, seed: int) -> Samples:
    count = len(light) // OVERSAMPLING
    spectrum = np.fft.rfft(light - light.mean())[: round(count * RECORDER_BAND_HZ / SAMPLE_RATE_HZ)]
    flicker = FLICKER * np.sin(math.tau * FLICKER_HZ * np.arange(count) / SAMPLE_RATE_HZ)
    noise = np.random.default_rng(seed).normal(0, NOISE_RMS, count)
    return np.asarray(np.clip(volume * (np.fft.irfft(spectrum, count) / OVERSAMPLING + flicker + noise), -1, 1))


def point(text: str) -> list[float]:
    x_m, y_m = text.split(",")
    return [float(x_m), float(y_m)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("capture", type=Path, help="the WAV file to write; {x} and {y} in it stand for the spot")
    parser.add_argument("--at", type=point, action="append", required=True, help="X,Y in metres; may be repeated")
    parser.add_argument("--room", type=Path, default=ROOM)
    parser.add_argument("--board", choices=VARIANTS, default="uno")
    parser.add_argument("--clock-error", type=float, default=0.005, help="how fast the resonator runs, as a share")
    parser.add_argument("--volume-db", type=float, default=0.0, help="the input's volume, against the room's gains")
    parser.add_argument("--seconds", type=float, default=2.0)
    arguments = parser.parse_args()

    room = tomllib.loads(arguments.room.read_text(encoding="utf-8"))
    steps = round(arguments.seconds * SAMPLE_RATE_HZ) * OVERSAMPLING
    bounds = np.linspace(0, arguments.seconds * CLOCK_HZ * (1 + arguments.clock_error), steps + 1)
    levels = [mean_levels(edges, bounds) for edges in trace_pins(arguments.board, math.ceil(bounds[-1])).values()]
    beacons = [led for led in room["led"] if led.get("beacon")]
    if len(beacons) != len(levels):
        parser.error(f"{arguments.room} has {len(beacons)} beacons, and the sketch toggles {len(levels)} pins")
    for seed, at_m in enumerate(arguments.at):
        # A beacon's gain is that of its tone, which is 2 / π of a square wave from 0 to 1.
        light = np.array([math.pi / 2 * tone_level(room, led, at_m) for led in beacons]) @ np.array(levels)
        samples = record(light, 10 ** (arguments.volume_db / 20), seed)
        with wave.open(str(arguments.capture).format(x=at_m[0], y=at_m[1]), "wb") as file:
            file.setparams((1, 2, SAMPLE_RATE_HZ, 0, "NONE", ""))
            file.writeframes(np.rint(32767 * samples).astype("<i2").tobytes())


if __name__ == "__main__":
    main()
