#!/usr/bin/env python3
"""Write tests/data/formats: one simulated signal, as NumPy, SciPy, sigmf, libsndfile, sox and flac save it.

`captures` has 0.2 s of the room `desk` at (0.3, 0.4), and `seeds` its first samples, for the fuzz tests.
`refused` has formats that are not read, and `tables` one table of readings.
It needs the Python packages numpy, scipy, sigmf and soundfile, and the programs sox and flac.
"""

# mypy: disable-error-code="import-not-found, import-untyped"

import shutil
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import sigmf
import soundfile
from scipy.io import savemat

FOLDER = Path(__file__).resolve().parent.parent / "tests" / "data" / "formats"
RATE_HZ = 8000
SAMPLES = 1600
SEED_SAMPLES = 24
LEDS_M = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)]
TONES_HZ = [1280, 1480, 1820, 2080]
FULL_SCALE = 2**15


def strengths(x_m: float, y_m: float) -> list[float]:
    """The amplitude of each LED's tone, one metre under the LEDs."""
    return [0.7 / np.pi / ((x_m - led_x_m) ** 2 + (y_m - led_y_m) ** 2 + 1) ** 2 for led_x_m, led_y_m in LEDS_M]


def light() -> Any:
    """The signal in 16-bit codes, which every form holds exactly."""
    time_s = np.arange(SAMPLES) / RATE_HZ
    tones = [level * np.sin(2 * np.pi * hz * time_s) for level, hz in zip(strengths(0.3, 0.4), TONES_HZ, strict=True)]
    noise = np.random.default_rng(1).normal(0, 2e-4, SAMPLES)
    return np.round((sum(tones) + noise) * FULL_SCALE).astype("<i2")


def write_numpy(folder: Path, codes: Any) -> None:
    volts = (codes / FULL_SCALE).astype("<f4")
    time_s = np.arange(len(codes)) / RATE_HZ
    np.save(folder / "bare_f32.npy", volts)
    np.save(folder / "bare_big_endian_i16.npy", codes.astype(">i2"))
    np.save(folder / "bare_two_rows.npy", np.stack([codes, codes[::-1]]))
    np.save(folder / "bare_fortran.npy", np.asfortranarray(np.column_stack([codes, codes[::-1]])))
    np.save(folder / "records.npy", np.rec.fromarrays([time_s * 1e3, volts], formats="f8,f4", names="time_ms,volts"))
    np.savez(folder / "rate.npz", samples=codes, fs=RATE_HZ, operator="someone")
    np.savez_compressed(folder / "times_compressed.npz", t=time_s, v=volts)


def write_matlab(folder: Path, codes: Any) -> None:
    volts = codes / FULL_SCALE
    savemat(folder / "row.mat", {"y": codes, "Fs": float(RATE_HZ), "note": "desk"})
    scope = {"settings": {"range_v": 1.0}, "volts": volts[:, None], "dt": 1 / RATE_HZ}
    savemat(folder / "structure_compressed.mat", {"scope": scope}, do_compression=True)
    savemat(folder / "version_4.mat", {"A": volts.astype("f4"), "Tinterval": 1 / RATE_HZ}, format="4")


def write_sigmf(path: Path, samples: Any) -> None:
    recording = sigmf.fromarray(samples)
    recording.set_global_field("core:sample_rate", RATE_HZ)
    recording.tofile(path)


def write_audio(folder: Path, codes: Any) -> None:
    def run(*command: str | Path, samples: Any) -> None:
        subprocess.run(command, input=samples.tobytes(), check=True)

    raw_input = ["-t", "s16", "-L", "-r", str(RATE_HZ), "-c", "1", "-"]
    run("sox", *raw_input, "-B", "-b", "24", folder / "big_endian_24.wav", samples=codes)
    flac = ["flac", "-s", "--no-padding", "--no-seektable", "--force-raw-format", "--endian=little", "--sign=signed"]
    flac += [f"--sample-rate={RATE_HZ}", "-", "-o"]
    wide = codes.astype("<i4") << 16
    # The second channel fills the low bits, and is so like the first that their difference is coded.
    stereo = np.column_stack([wide, wide + np.arange(len(codes), dtype="<i4") % 7])
    run(*flac, folder / "stereo_32.flac", "--channels=2", "--bps=32", samples=stereo)
    latin = folder / "latin_1_vendor.flac"
    run(*flac, latin, "--channels=1", "--bps=16", samples=codes)
    latin.write_bytes(latin.read_bytes().replace(b"reference", "référence".encode("latin-1")))


def write_captures(folder: Path, codes: Any) -> None:
    write_numpy(folder, codes)
    write_matlab(folder, codes)
    write_sigmf(folder / "pair.sigmf-meta", (codes / FULL_SCALE).astype("<f4"))
    write_sigmf(folder / "archive.sigmf", codes)
    write_sigmf(folder / "archive.sigmf.zip", codes)
    write_audio(folder, codes)


def write_refused(folder: Path, codes: Any) -> None:
    baseband = (codes * 1j / FULL_SCALE).astype("c8")
    np.save(folder / "complex.npy", baseband)
    savemat(folder / "complex.mat", {"iq": baseband})
    write_sigmf(folder / "complex.sigmf-meta", baseband)
    np.save(folder / "pickled.npy", np.array({"samples": 1}))
    np.savez(folder / "two_signals.npz", left=codes, right=codes[::-1], fs=RATE_HZ)
    soundfile.write(folder / "lossy.mp3", codes, RATE_HZ)


def write_tables(folder: Path) -> None:
    places_m = np.array([(0.3, 0.4), (0.8, 0.1), (0.5, 0.9)])
    rss = np.array([strengths(x_m, y_m) for x_m, y_m in places_m])
    matrix = np.column_stack([places_m, np.arange(len(rss)), rss])
    np.save(folder / "matrix.npy", matrix)
    savemat(folder / "matrix.mat", {"survey": matrix, "height": 1.0}, do_compression=True)
    np.save(
        folder / "records.npy", np.rec.fromarrays(matrix.T, formats=",".join(["f8"] * 7), names="x,y,index,L1,L2,L3,L4")
    )
    np.savez(folder / "named.npz", x=places_m[:, 0], y=places_m[:, 1], rss=rss, tones_hz=TONES_HZ)


def main() -> None:
    shutil.rmtree(FOLDER, ignore_errors=True)
    for name in ["captures", "seeds", "refused", "tables"]:
        (FOLDER / name).mkdir(parents=True)
    codes = light()
    write_captures(FOLDER / "captures", codes)
    write_captures(FOLDER / "seeds", codes[:SEED_SAMPLES])
    write_refused(FOLDER / "refused", codes[:SEED_SAMPLES])
    write_tables(FOLDER / "tables")


if __name__ == "__main__":
    main()
