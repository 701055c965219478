from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vlpc

# Eight bits add more noise than the payloads were sent for.
EIGHT_BITS = pytest.param("uint8", marks=pytest.mark.filterwarnings("ignore:payloads fail:vlpc.RunWarning"))


@pytest.mark.parametrize("dtype", ["float32", "float64", "int16", ">i4", EIGHT_BITS])
def test_an_array_and_its_file_give_the_commands_rows(simulated, command, assert_same_rows, dtype):
    samples = simulated.samples[:, 0].astype(float)
    if np.dtype(dtype).kind != "f":
        limits = np.iinfo(dtype)
        samples = np.round((samples + 1) / 2 * (limits.max - limits.min) + limits.min)
    samples = samples.astype(dtype)
    np.save("capture.npy", samples)
    rate_hz = simulated.sample_rate_hz
    summary = command(f"replay capture.npy --room desk --sample-rate {rate_hz} --log log.csv")
    for capture in [samples, "capture.npy", Path("capture.npy")]:
        result = vlpc.replay(capture, room="desk", sample_rate_hz=rate_hz)
        assert_same_rows(result.log, "log.csv")
        assert result.summary["fixes"] == summary["fixes"] >= 19
        assert result.summary["seconds"] == summary["seconds"]


def test_fixed_tones_are_located_and_smoothed_as_by_the_command(command, assert_same_rows):
    room = vlpc.Room("desk")
    time_s = np.arange(48000) / 48000
    samples = np.sin(2 * np.pi * np.outer(time_s, room.tones_hz)) @ room.gains((0.7, 0.2))
    samples += np.random.default_rng(1).normal(0, 1e-4, len(samples))
    np.save("tones.npy", samples)
    command("replay tones.npy --room desk --sample-rate 48000 --tones-only --window 0.2 --smooth --log log.csv")
    log = vlpc.replay(samples, room, sample_rate_hz=48000, tones_only=True, window_s=0.2, smooth=True).log
    assert_same_rows(log, "log.csv")
    assert log["x_m"] == pytest.approx(0.7, abs=1e-3)


def test_a_log_is_a_data_frame_and_stacks_its_leds(simulated):
    frame = pd.DataFrame(simulated.log)
    assert frame["frame"].tolist() == list(range(20))
    np.testing.assert_array_equal(simulated.log["rss"], frame[["rss1", "rss2", "rss3", "rss4"]])
    with pytest.raises(KeyError):
        simulated.log["rs"]


def test_a_channel_is_chosen_along_the_shorter_axis(simulated):
    light = simulated.samples[:, 0]
    both = np.stack([np.zeros_like(light), light])
    for capture in [both, both.T]:
        assert vlpc.replay(capture, "desk", sample_rate_hz=simulated.sample_rate_hz, channel=2).summary["fixes"] >= 19
    with pytest.warns(vlpc.RunWarning, match="2 channels, and the first is read"):
        vlpc.replay(both[::-1], "desk", sample_rate_hz=simulated.sample_rate_hz)


def test_the_receiver_gives_the_same_rows_however_the_samples_are_cut(simulated):
    whole = vlpc.replay(simulated.samples, "desk", sample_rate_hz=simulated.sample_rate_hz)
    receiver = vlpc.Receiver("desk", sample_rate_hz=simulated.sample_rate_hz)
    cuts = np.sort([0, 1, *np.random.default_rng(2).integers(len(simulated.samples), size=30)])
    logs = [receiver.push(piece) for piece in np.split(simulated.samples, cuts)]
    last = receiver.finish()
    assert len(logs[0]["x_m"]) == 0 and len(last.log["x_m"]) < 5
    pd.testing.assert_frame_equal(pd.DataFrame(vlpc.Log.join([*logs, last.log])), pd.DataFrame(whole.log))
    with pytest.raises(vlpc.Error, match="has finished"):
        receiver.push([0.0])


@pytest.mark.parametrize("value", [0.0, np.nan, np.inf, 1e300])
def test_an_array_with_no_signal_earns_a_warning(value):
    with pytest.warns(vlpc.RunWarning):
        result = vlpc.replay(np.full(24000, value), "desk", sample_rate_hz=48000)
    assert result.summary["fixes"] == 0 and result.summary["warnings"][-1].startswith("no signal found")


def test_a_wrong_sample_rate_is_found_out(simulated):
    with pytest.warns(vlpc.RunWarning, match="true rate may be 48000 Hz"):
        vlpc.replay(simulated.samples, "desk", sample_rate_hz=44100)


@pytest.mark.parametrize(
    "capture, options, message",
    [
        (np.zeros(9), {"sample_rate_hz": None}, "give `sample_rate_hz`"),
        (np.zeros(9), {"sample_rate_hz": 0}, "`sample_rate_hz` must be"),
        (np.zeros(9), {"sample_rate_hz": np.nan}, "must be finite"),
        (np.zeros(9), {"channel": 0}, "`channel` must be 1 to 1"),
        (np.zeros(9), {"window_s": 1}, "window_s"),
        (np.zeros(0), {}, "no samples"),
        (np.zeros(9, complex), {}, "real numbers"),
        (np.zeros((3, 3, 3)), {}, "one or two axes"),
        (np.ma.masked_equal([1, 2], 2), {}, "masked"),
        ([[1], [1, 2]], {}, "not an array"),
        ("absent.wav", {}, "absent.wav"),
    ],
)
def test_a_bad_capture_is_named(capture, options, message):
    with pytest.raises(vlpc.InputError, match=message):
        vlpc.replay(capture, "desk", **{"sample_rate_hz": 48000} | options)
