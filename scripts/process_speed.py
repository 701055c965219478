#!/usr/bin/env python3
"""Time whole runs of vlpc by their CPU time, alone or beside another build, as a Markdown table.

    cargo build --release && scripts/process_speed.py --against OTHER/target/release/vlpc

The builds take turns, so that both meet the same machine, and both read the same captures.
"""

import argparse
import array
import json
import math
import random
import resource
import statistics
import subprocess
import tempfile
import wave
from pathlib import Path
from typing import NamedTuple

DEFAULT_BUILD = Path(__file__).resolve().parent.parent / "target/release/vlpc"
RATE_BPS = 80_000
SAMPLE_RATE_HZ = 48_000
FRAME_S = 0.05
FRAMES_S = 120
TONES_S = 600
# The tones of the room `desk`, and their amplitudes.
TONES = {1280: 0.2, 1480: 0.1, 1820: 0.05, 2080: 0.1}
TONE_NOISE_RMS = 2e-3


class Case(NamedTuple):
    """A command line, and the seconds of signal that it handles."""

    arguments: str
    signal_s: int


LOOP = Case(f"run --rate {RATE_BPS} --seconds {FRAMES_S}", FRAMES_S)
REPLAY = Case("replay frames.wav --room desk --log frames.jsonl", FRAMES_S)
TONES_ONLY = Case("replay tones.wav --room desk --tones-only --window 0.1", TONES_S)


def cpu_time_s(build: Path, arguments: str, folder: Path) -> float:
    """Runs a build to its end, and gives the user and system time of all its threads."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([build.resolve(), *arguments.split()], cwd=folder, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def record_frames(build: Path, folder: Path) -> None:
    cpu_time_s(build, f"{LOOP.arguments} --at 0.3,0.4 --noise 2e-3 --record frames.wav", folder)


def record_tones(folder: Path) -> None:
    times_s = (index / SAMPLE_RATE_HZ for index in range(SAMPLE_RATE_HZ))
    second = [sum(peak * math.sin(math.tau * hz * time_s) for hz, peak in TONES.items()) for time_s in times_s]
    generator = random.Random(1)
    noise = [generator.gauss(0.0, TONE_NOISE_RMS) for _ in range(10 * SAMPLE_RATE_HZ)]
    with wave.open(str(folder / "tones.wav"), "wb") as capture:
        capture.setparams((1, 2, SAMPLE_RATE_HZ, 0, "NONE", ""))
        for _ in range(TONES_S):
            first = generator.randrange(len(noise) - SAMPLE_RATE_HZ)
            draws = noise[first : first + SAMPLE_RATE_HZ]
            capture.writeframes(array.array("h", (round(32767 * (a + b)) for a, b in zip(second, draws))))


def replay_mbps(build: Path, repeats: int) -> float:
    """The payload that `replay` delivers in a CPU second, at best, with its log."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        record_frames(build, folder)
        least_s = min(cpu_time_s(build, REPLAY.arguments, folder) for _ in range(repeats))
        rows = [json.loads(line) for line in (folder / "frames.jsonl").read_text().splitlines()]
    delivered_bits: float = sum(FRAME_S * row["rate_bps"] for row in rows if row["payload_ok"])
    return delivered_bits / least_s / 1e6


def print_row(case: Case, builds: list[Path], repeats: int, folder: Path) -> None:
    rounds = [[cpu_time_s(build, case.arguments, folder) for build in builds] for _ in range(repeats)]
    medians_s = [statistics.median(times_s) for times_s in zip(*rounds)]
    cells = [f"`vlpc {case.arguments}`", *(f"{case.signal_s / median_s:,.0f}" for median_s in medians_s)]
    cells += [f"{medians_s[0] / other_s:.2f}" for other_s in medians_s[1:]]
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--vlpc", type=Path, default=DEFAULT_BUILD, help="an optimised build of vlpc")
    parser.add_argument("--against", type=Path, help="another build, which then also records the frames")
    parser.add_argument("--repeats", type=int, default=11, help="runs to take the median of")
    args = parser.parse_args()
    builds = [args.vlpc, args.against] if args.against else [args.vlpc]

    titles = ["Times real time", "The other build", "Share of its CPU time"] if args.against else ["Times real time"]
    print(f"| Command | {' | '.join(titles)} |\n|---|{'--:|' * len(titles)}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        record_frames(builds[-1], folder)
        record_tones(folder)
        for case in [REPLAY, LOOP, TONES_ONLY]:
            print_row(case, builds, args.repeats, folder)


if __name__ == "__main__":
    main()
