#!/usr/bin/env python3
"""Time whole runs of vlpc by the wall clock and by CPU time, alone or beside another build, as a Markdown table.

    cargo build --release && scripts/process_speed.py --against OTHER/target/release/vlpc

The builds take turns, so that both meet the same machine, and both read the same captures.
"""

import argparse
import array
import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
import wave
from pathlib import Path
from typing import NamedTuple

PROJECT = Path(__file__).resolve().parent.parent
DEFAULT_BUILD = PROJECT / "target/release/vlpc"
RATE_BPS = 80_000
SAMPLE_RATE_HZ = 48_000
FRAME_S = 0.05
FRAMES_S = 120
TONES_S = 600
PAPER_S = 0.2
# The tones of the room `desk`, and their amplitudes.
TONES = {1280: 0.2, 1480: 0.1, 1820: 0.05, 2080: 0.1}
TONE_NOISE_RMS = 2e-3


class Case(NamedTuple):
    """A command line, and the seconds of signal that it handles."""

    arguments: str
    signal_s: float


class Cost(NamedTuple):
    """What a run took. The CPU time is the user and system time of all its threads."""

    wall_s: float
    cpu_s: float
    peak_mb: float


LOOP = Case(f"run --rate {RATE_BPS} --seconds {FRAMES_S}", FRAMES_S)
REPLAY = Case("replay frames.wav --room desk --log frames.jsonl", FRAMES_S)
TONES_ONLY = Case("replay tones.wav --room desk --tones-only --window 0.1", TONES_S)
RECEIVERS = Case("run eight.toml --seconds 30", 30)
PAPER_LOOP = Case(f"run paper --seconds {PAPER_S}", PAPER_S)
PAPER_REPLAY = Case("replay paper.wav --room paper-link", PAPER_S)
PAPER_DRIVE = f"--room paper-link --at 1.1,1.2 --noise 6e-8 --rate 2e8 --seconds {PAPER_S}"
CASES = {
    "replay": REPLAY,
    "loop": LOOP,
    "tones": TONES_ONLY,
    "receivers": RECEIVERS,
    "paper-replay": PAPER_REPLAY,
    "paper-transmit": Case(f"transmit drive.wav {PAPER_DRIVE}", PAPER_S),
    "paper-transmit-null": Case(f"transmit {os.devnull} {PAPER_DRIVE}", PAPER_S),
    "paper-loop": PAPER_LOOP,
}


def cost_of(build: Path, arguments: str, folder: Path) -> Cost:
    """Runs a build to its end."""
    (folder / "drive.wav").unlink(missing_ok=True)
    command, quiet = [str(build.resolve()), *arguments.split()], subprocess.DEVNULL
    start_s = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - start_s
    if status != 0:
        sys.exit(f"error: `{' '.join(command)}` failed")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, peak_mb)


def record_frames(build: Path, folder: Path) -> None:
    cost_of(build, f"{LOOP.arguments} --at 0.3,0.4 --noise 2e-3 --record frames.wav", folder)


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
        least_s = min(cost_of(build, REPLAY.arguments, folder).cpu_s for _ in range(repeats))
        rows = [json.loads(line) for line in (folder / "frames.jsonl").read_text().splitlines()]
    delivered_bits: float = sum(FRAME_S * row["rate_bps"] for row in rows if row["payload_ok"])
    return delivered_bits / least_s / 1e6


def prepare(case: Case, build: Path, folder: Path) -> None:
    """Makes the file that a case reads."""
    if case == REPLAY:
        record_frames(build, folder)
    elif case == TONES_ONLY:
        record_tones(folder)
    elif case == PAPER_REPLAY:
        cost_of(build, f"{PAPER_LOOP.arguments} --record paper.wav", folder)
    elif case == RECEIVERS:
        two = (PROJECT / "flowgraphs/two-receivers.toml").read_text()
        (folder / "eight.toml").write_text(two.replace("copies = 2", "copies = 8"))


def print_row(case: Case, builds: list[Path], repeats: int, folder: Path) -> None:
    rounds = [[cost_of(build, case.arguments, folder) for build in builds] for _ in range(repeats)]
    own, *others = (Cost(*map(statistics.median, zip(*costs))) for costs in zip(*rounds))
    figures = [case.signal_s / own.wall_s, case.signal_s / own.cpu_s, own.peak_mb]
    for other in others:
        figures += [other.wall_s / own.wall_s, own.cpu_s / other.cpu_s]
    cells = (f"{figure:,.0f}" if figure >= 10 else f"{figure:.2f}" for figure in figures)
    print(f"| `vlpc {case.arguments}` | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"cases to time (default: {', '.join(CASES)})")
    parser.add_argument("--vlpc", type=Path, default=DEFAULT_BUILD, help="an optimised build of vlpc")
    parser.add_argument("--against", type=Path, help="another build, which then also records the frames")
    parser.add_argument("--repeats", type=int, default=11, help="runs to take the median of")
    args = parser.parse_args()
    if unknown := [name for name in args.names if name not in CASES]:
        parser.error(f"unknown case {', '.join(unknown)}; choose from {', '.join(CASES)}")
    builds = [args.vlpc, args.against] if args.against else [args.vlpc]

    titles = ["Times real time", "Per CPU second", "Peak MB"]
    titles += ["Times as fast as the other build", "Share of its CPU time"] if args.against else []
    print(f"| Command | {' | '.join(titles)} |\n|---|{'--:|' * len(titles)}")
    with tempfile.TemporaryDirectory() as folder:
        for case in (CASES[name] for name in args.names or CASES):
            prepare(case, builds[-1], Path(folder))
            print_row(case, builds, args.repeats, Path(folder))


if __name__ == "__main__":
    main()
