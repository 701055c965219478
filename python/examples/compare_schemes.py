"""Compare two allocation schemes in the closed loop, on a simulated walk, and plot their outage and their error.

python compare_schemes.py schemes.png
"""

import argparse
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

import vlpc

# "perfect" takes the estimated position for the truth, and "bernstein" keeps a margin for its error.
SCHEMES = ["perfect", "bernstein"]
OUTAGE_TARGET = 0.05


def simulate(scheme: str, frames: int) -> vlpc.Result:
    return vlpc.run(scheme=scheme, outage=OUTAGE_TARGET, rate_bps=64000, noise_rms=3e-3, frames=frames, seed=1)


def plot_distribution(axes: Axes, values: NDArray[np.float64], label: str) -> None:
    known = np.sort(values[np.isfinite(values)])
    axes.step(known, np.linspace(0, 1, len(known) + 1)[1:], where="post", label=label)


def plot(results: dict[str, vlpc.Result]) -> Figure:
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    margins, errors = figure.subplots(1, 2, sharey=True)
    for scheme, result in results.items():
        log = result.log
        plot_distribution(margins, 20 * np.log10(log["true_gain"] / log["least_gain"]), scheme)
        plot_distribution(errors, 1e3 * np.hypot(log["x_m"] - log["true_x_m"], log["y_m"] - log["true_y_m"]), scheme)
    margins.plot(0, OUTAGE_TARGET, "k+", label="outage target")
    margins.set(xlabel="true gain over planned gain (dB); outage below 0", ylabel="share of frames")
    errors.set(xlabel="position error (mm)")
    margins.legend()
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plot", help="the image to write")
    parser.add_argument("--frames", type=int, default=2000, help="the length of each run")
    arguments = parser.parse_args()

    # A run releases the GIL, so threads use all cores.
    with ThreadPoolExecutor() as pool:
        runs = {scheme: pool.submit(simulate, scheme, arguments.frames) for scheme in SCHEMES}
    results = {scheme: run.result() for scheme, run in runs.items()}
    for scheme, result in results.items():
        print(f"{scheme:10} outage {result.summary['outage']:6.1%}, RMS error {1e3 * result.summary['rmse_m']:.2f} mm")
    plot(results).savefig(arguments.plot)


if __name__ == "__main__":
    main()
