#!/usr/bin/python3
"""GNU Radio 3.10's own single-carrier receiver, with a thread for each block, on a capture of the paper's link.

It has the stages of `vlpc replay` that GNU Radio has blocks for: a Goertzel filter for each tone, the matched filter,
timing recovery, a linear equaliser and hard decisions. It has no frames, LDPC code or positions, and does not lock to
this signal, which its speed does not depend on. It prints JSON: the best Msamples/s by the wall clock and per CPU second.
"""

import argparse
import json
import time
from pathlib import Path

from gnuradio import blocks, digital, fft, gr  # type: ignore[import-not-found, unused-ignore]
from gnuradio import filter as filters

SAMPLE_RATE_HZ = 60_000_000
FRAME_SAMPLES = 76_800
SYMBOL_SAMPLES = 3
ROLL_OFF = 0.125
MATCHED_TAPS = 16 * SYMBOL_SAMPLES + 1
EQUALISER_TAPS = 7
TONES_HZ = [50e3, 58e3, 66e3, 74e3, 82e3, 90e3]


def run_once(capture: Path) -> tuple[float, float]:
    """The seconds by the wall clock and of CPU time. Building the flowgraph is not timed."""
    top = gr.top_block()
    source = blocks.file_source(gr.sizeof_float, str(capture))
    for tone_hz in TONES_HZ:
        goertzel = fft.goertzel_fc(SAMPLE_RATE_HZ, FRAME_SAMPLES, tone_hz)
        top.connect(source, goertzel, blocks.null_sink(gr.sizeof_gr_complex))
    pulse = filters.firdes.root_raised_cosine(1, SYMBOL_SAMPLES, 1, ROLL_OFF, MATCHED_TAPS)
    constellation = digital.constellation_16qam().base()
    top.connect(
        source,
        filters.freq_xlating_fir_filter_fcf(1, pulse, SAMPLE_RATE_HZ / 4, SAMPLE_RATE_HZ),
        digital.symbol_sync_cc(digital.TED_GARDNER, SYMBOL_SAMPLES, 0.001, 1.0, 1.0, 0.01),
        digital.linear_equalizer(EQUALISER_TAPS, 1, digital.adaptive_algorithm_lms(constellation, 1e-4).base()),
        digital.constellation_decoder_cb(constellation),
        blocks.null_sink(gr.sizeof_char),
    )
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    top.run()
    return time.perf_counter() - wall_s, time.process_time() - cpu_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("capture", type=Path, help="raw 32-bit floats at 60 MHz")
    parser.add_argument("--repeats", type=int, default=5, help="runs to take the best of")
    args = parser.parse_args()
    wall_s, cpu_s = map(min, zip(*(run_once(args.capture) for _ in range(args.repeats))))
    million_samples = args.capture.stat().st_size / gr.sizeof_float / 1e6
    print(json.dumps({"wall_rate": million_samples / wall_s, "rate": million_samples / cpu_s}))


if __name__ == "__main__":
    main()
