#!/usr/bin/env python3
"""Compare vlpc with GNU Radio, CVXPY and liquid-dsp on the same work, as a Markdown table.

    cargo build --release && scripts/compare.py

Each case is measured in the other program and then at once in vlpc, so that both meet the same
machine. Rates are per CPU second, and against GNU Radio, which has a thread for each block, by the
wall clock too. The exit status is 1 if a ratio per CPU second falls short of its target, and 2 if a program cannot be run.
"""
import argparse
import functools
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from process_speed import PAPER_LOOP, cost_of, replay_mbps

SCRIPTS = Path(__file__).resolve().parent

# How many times as fast as the other program vlpc is meant to be.
GNU_RADIO_TARGETS = {
    "tone_demux": 3,
    "copy_x6": 5,
    "fir_64": 8,
    "fft_filter_512": 7,
    "sig_source": 4,
    "xlating_fir_128_d8": 7,
    "goertzel_x4_2048": 20,
    "fft_1024": 3,
    "pfb_arb_resampler": 7,
    "noise_gaussian": 4,
}
CVXPY_TARGETS = {"allocate_bernstein": 100, "allocate_cvar_sca": 4}
LIQUID_TARGETS = {"receiver": 10}
CHAIN_TARGETS = {"whole_chain": 3}
TARGETS = GNU_RADIO_TARGETS | CHAIN_TARGETS | CVXPY_TARGETS | LIQUID_TARGETS

# GNU Radio's nearest to `tone_demux` is a Goertzel filter for each tone.
GNU_RADIO_CASES = {"tone_demux": "goertzel_x4_2048"}
# CVXPY solves `cvar` by Algorithm 1, so vlpc does too.
ALIASES = {"allocate_cvar": "allocate_cvar_sca"}

FIR_TAPS = 64
FRAME_SAMPLES = 2400
GNU_RADIO = "GNU Radio 3.10; see --gnuradio-python"


class Rates(NamedTuple):
    """Per CPU second and, where that is measured, by the wall clock."""

    cpu: float
    wall: float | None = None


def run(needs: str, *command: object) -> bytes:
    """What a command prints. `needs` says what to install if it fails."""
    words = [str(word) for word in command]
    try:
        return subprocess.run(words, stdout=subprocess.PIPE, check=True).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"error: {error}\nThis needs {needs}.", file=sys.stderr)
        sys.exit(2)


def run_json(needs, *command):
    return json.loads(run(needs, *command))


@functools.cache
def cvxpy_rates(python):
    return run_json("CVXPY; see --cvxpy-python", python, SCRIPTS / "cvxpy_baseline.py")


def liquid_mbps(repeats: int, seconds: float) -> float:
    """Compiles and runs the timing of liquid-dsp's `flexframesync`."""
    needs = "a C compiler and Debian's libliquid-dev"
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "liquid_baseline"
        run(needs, "cc", "-O2", SCRIPTS / "liquid_baseline.c", "-lliquid", "-lm", "-o", program)
        return float(run_json(needs, program, repeats, seconds)["cpu_mbps"])


def whole_chain(args: argparse.Namespace) -> tuple[Rates, Rates]:
    """GNU Radio's receiver, and all of `vlpc replay` with its start-up, on one capture of the paper's link."""
    with tempfile.TemporaryDirectory() as name:
        folder, build = Path(name), Path(args.vlpc)
        cost_of(build, f"{PAPER_LOOP.arguments} --record paper.raw", folder)
        script, capture = SCRIPTS / "gnuradio_receiver.py", folder / "paper.raw"
        theirs = run_json(GNU_RADIO, args.gnuradio_python, script, capture, "--repeats", args.repeats)
        replay = "replay paper.raw --raw f32 --sample-rate 60e6 --room paper-link"
        wall_s, cpu_s, _ = map(min, zip(*(cost_of(build, replay, folder) for _ in range(args.repeats))))
        million_samples = capture.stat().st_size / 4e6
    return Rates(theirs["rate"], theirs["wall_rate"]), Rates(million_samples / cpu_s, million_samples / wall_s)


def bench(name: str, args: argparse.Namespace) -> dict[str, Any]:
    effort = ["--repeats", args.repeats, "--seconds", args.seconds]
    return run_json("`cargo build --release`; see --vlpc", args.vlpc, "bench", name, "--json", *effort)[name]


def measure(name: str, args: argparse.Namespace) -> tuple[str, str, Rates, Rates]:
    """The other program's name, the unit, its rates and vlpc's."""
    if name in CHAIN_TARGETS:
        return "GNU Radio", "Msamples/s", *whole_chain(args)
    if name in LIQUID_TARGETS:
        theirs = Rates(liquid_mbps(args.repeats, args.seconds))
        return "liquid-dsp", "Mbit/s", theirs, Rates(replay_mbps(Path(args.vlpc), args.repeats))
    if name in CVXPY_TARGETS:
        return "CVXPY", "solves/s", Rates(cvxpy_rates(args.cvxpy_python)[name]["rate"]), Rates(bench(name, args)["rate"])
    script, case = SCRIPTS / "gnuradio_baseline.py", GNU_RADIO_CASES.get(name, name)
    report = run_json(GNU_RADIO, args.gnuradio_python, script, case, "--repeats", args.repeats, "--seconds", args.seconds)
    ours = bench(name, args)
    scale = FRAME_SAMPLES / 1e6 if ours["unit"] == "frames/s" else 1
    theirs = Rates(report["cpu_msps"][case], report["wall_msps"][case])
    return "GNU Radio", "Msamples/s", theirs, Rates(scale * ours["rate"], scale * ours["wall_rate"])


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"cases to compare (default: {', '.join(TARGETS)})")
    parser.add_argument("--vlpc", default=SCRIPTS.parent / "target/release/vlpc", help="an optimised build of vlpc")
    parser.add_argument("--gnuradio-python", default="/usr/bin/python3", help="a Python that imports gnuradio")
    parser.add_argument("--cvxpy-python", default=sys.executable, help="a Python that imports cvxpy")
    parser.add_argument("--repeats", type=int, default=5, help="runs to take the best of")
    parser.add_argument("--seconds", type=float, default=0.3, help="length of each run")
    args = parser.parse_args()
    args.names = [ALIASES.get(name, name) for name in args.names]
    unknown = [name for name in args.names if name not in TARGETS]
    if unknown:
        parser.error(f"unknown case {', '.join(unknown)}; choose from {', '.join(TARGETS)}")
    return args


def main():
    args = parse_arguments()
    limit = bench("multiply_add_limit", args)
    print("| Case | Against | Its rate | vlpc | Unit | Ratio | Target | Ratio by the wall clock |")
    print("|---|---|--:|--:|---|--:|--:|--:|")
    rates, missed = {}, []
    for name in args.names or TARGETS:
        other, unit, theirs, ours = measure(name, args)
        rates[name], ratio = ours.cpu, ours.cpu / theirs.cpu
        by_wall = f"{ours.wall / theirs.wall:,.1f}x" if ours.wall and theirs.wall else ""
        cells = [f"`{name}`", other, f"{theirs.cpu:,.1f}", f"{ours.cpu:,.0f}", unit, f"{ratio:,.1f}x"]
        print(f"| {' | '.join(cells)} | {TARGETS[name]}x | {by_wall} |", flush=True)
        if ratio < TARGETS[name]:
            missed.append(name)

    print(f"\nOn {limit['cpu']} with {limit['instruction_set']}.")
    if "fir_64" in rates:
        done = rates["fir_64"] * FIR_TAPS / 1000
        print(f"`fir_64` does {done:.1f} billion multiply-adds a second: "
              f"{done / limit['rate']:.0%} of the core's limit of {limit['rate']:.1f} billion.")
    if missed:
        sys.exit(f"below target: {', '.join(missed)}")


if __name__ == "__main__":
    main()
