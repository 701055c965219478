"""Time `vlpc.replay` of an array beside the command on a WAV file of the same simulated capture.

python replay.py [PROGRAM]
"""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import vlpc

SIGNAL_S = 120
ROUNDS = 7


def seconds_of(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", nargs="?", default="vlpc", help="the command to compare with")
    program = parser.parse_args().program

    with tempfile.TemporaryDirectory() as folder:
        capture = Path(folder) / "capture.wav"
        simulated = vlpc.run(seconds=SIGNAL_S, record=capture, keep_samples=True)
        samples = simulated.samples
        assert samples is not None
        contenders: dict[str, Callable[[], object]] = {
            "command": lambda: subprocess.check_output([program, "replay", capture, "--room", "desk"]),
            "array": lambda: vlpc.replay(samples, "desk", sample_rate_hz=simulated.sample_rate_hz),
        }
        # In turns, so that a busy machine slows both.
        rounds = [{name: seconds_of(work) for name, work in contenders.items()} for _ in range(ROUNDS)]

    best_s = {name: min(times_s[name] for times_s in rounds) for name in contenders}
    for name, taken_s in best_s.items():
        print(f"{name:8} {taken_s:.3f} s, {SIGNAL_S / taken_s:.0f} times real time")
    print(f"The array takes {best_s['array'] / best_s['command']:.2f} times as long.")


if __name__ == "__main__":
    main()
