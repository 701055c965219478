#!/usr/bin/env python3
"""Compare vlpc with GNU Radio, CVXPY and liquid-dsp on the same work, per CPU second, as a Markdown table.

    cargo build --release && scripts/compare.py

Each case is measured in the other program and then at once in vlpc, so that both meet the same
machine. The exit status is 1 if a ratio falls short of its target, and 2 if a program cannot be run.
"""
import argparse
import functools
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from process_speed import replay_mbps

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
TARGETS = GNU_RADIO_TARGETS | CVXPY_TARGETS | LIQUID_TARGETS

# GNU Radio's nearest to `tone_demux` is a Goertzel filter for each tone.
GNU_RADIO_CASES = {"tone_demux": "goertzel_x4_2048"}
# CVXPY solves `cvar` by Algorithm 1, so vlpc does too.
ALIASES = {"allocate_cvar": "allocate_cvar_sca"}

FIR_TAPS = 64
FRAME_SAMPLES = 2400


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


def baseline(name, args, effort):
    """The other program's name, and its rate."""
    if name in LIQUID_TARGETS:
        return "liquid-dsp", liquid_mbps(args.repeats, args.seconds)
    if name in CVXPY_TARGETS:
        return "CVXPY", cvxpy_rates(args.cvxpy_python)[name]["rate"]
    script, name = SCRIPTS / "gnuradio_baseline.py", GNU_RADIO_CASES.get(name, name)
    report = run_json("GNU Radio 3.10; see --gnuradio-python", args.gnuradio_python, script, name, *effort)
    return "GNU Radio", report["cpu_msps"][name]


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
    effort = ["--repeats", args.repeats, "--seconds", args.seconds]

    def bench(name):
        if name in LIQUID_TARGETS:
            return {"rate": replay_mbps(Path(args.vlpc), args.repeats), "unit": "Mbit/s"}
        return run_json("`cargo build --release`; see --vlpc", args.vlpc, "bench", name, "--json", *effort)[name]

    limit = bench("multiply_add_limit")
    print("| Case | Against | Its rate | vlpc | Unit | Ratio | Target |\n|---|---|--:|--:|---|--:|--:|")
    rates, missed = {}, []
    for name in args.names or TARGETS:
        other, theirs = baseline(name, args, effort)
        ours = bench(name)
        if ours["unit"] == "frames/s":
            ours = {"rate": ours["rate"] * FRAME_SAMPLES / 1e6, "unit": "Msamples/s"}
        rates[name], ratio = ours["rate"], ours["rate"] / theirs
        cells = [f"`{name}`", other, f"{theirs:,.1f}", f"{ours['rate']:,.0f}", ours["unit"], f"{ratio:,.1f}x"]
        print(f"| {' | '.join(cells)} | {TARGETS[name]}x |", flush=True)
        if ratio < TARGETS[name]:
            missed.append(name)

    print(f"\nPer CPU second, on {limit['cpu']} with {limit['instruction_set']}.")
    if "fir_64" in rates:
        done = rates["fir_64"] * FIR_TAPS / 1000
        print(f"`fir_64` does {done:.1f} billion multiply-adds a second: "
              f"{done / limit['rate']:.0%} of the core's limit of {limit['rate']:.1f} billion.")
    if missed:
        sys.exit(f"below target: {', '.join(missed)}")


if __name__ == "__main__":
    main()
