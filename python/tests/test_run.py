from pathlib import Path

import numpy as np
import pytest

import vlpc


def test_a_run_gives_the_commands_rows_summary_and_samples(simulated, command, assert_same_rows):
    summary = command("run --at 0.3,0.4 --frames 20 --rate 32000 --seed 1 --log log.csv --record light.raw")
    assert_same_rows(simulated.log, "log.csv")
    assert simulated.summary | {"times_real_time": 0} == summary | {"times_real_time": 0}
    np.testing.assert_array_equal(simulated.samples[:, 0], np.fromfile("light.raw", "<f4"))
    assert str(simulated).startswith("Frames")


def test_two_receivers_are_merged_as_in_the_log(command, assert_same_rows):
    command("run two-receivers --frames 12 --set room2.clock_ppm=80 --log log.csv")
    assert_same_rows(vlpc.run("two-receivers", frames=12, settings={"room2.clock_ppm": np.int64(80)}).log, "log.csv")


def test_a_file_goes_from_the_drive_through_the_room_to_the_receiver():
    payload = np.random.default_rng(3).bytes(1000)
    Path("sent").write_bytes(payload)
    room = vlpc.Room("desk")
    drive = vlpc.transmit(room, at_m=(0.3, 0.4), send=Path("sent"))
    assert drive.samples.shape[1] == 4 and np.abs(drive.samples).max() <= 1
    assert (
        drive.sample_rate_hz == room.sample_rate_hz
        and len(drive.samples) // room.frame_samples == drive.summary["frames_sent"]
    )

    rate_hz = drive.sample_rate_hz
    light = vlpc.run("room", capture=drive.samples, sample_rate_hz=rate_hz, at_m=(0.3, 0.4), keep_samples=True)
    vlpc.replay(light.samples, room, sample_rate_hz=rate_hz, receive="received")
    assert Path("received").read_bytes() == payload


def test_a_file_that_is_not_whole_is_an_error_that_keeps_the_result():
    Path("sent").write_bytes(bytes(100_000))
    with pytest.raises(vlpc.UnmetError) as raised:
        vlpc.run(send="sent", receive="received", frames=8)
    assert len(raised.value.result.log["frame"]) == 8


def test_the_rooms_file_is_not_overwritten():
    vlpc.Room("desk").save("room.wav")
    with pytest.raises(vlpc.InputError, match="it is an input"):
        vlpc.run(room=vlpc.Room("room.wav"), record="room.wav")


@pytest.mark.parametrize(
    "options, message",
    [
        ({"flowgraph": "simulat"}, "did you mean `simulate`"),
        ({"room": "dsk"}, "the built-in rooms are"),
        ({"outage": 0.7}, "`outage` must be above 0 and below 0.5"),
        ({"frames": -1}, "frames"),
        ({"frames": 1, "seconds": 1}, "not both"),
        ({"seed": 2**70}, "64-bit"),
        ({"at_m": (np.nan, 0)}, "must be finite"),
        ({"at_m": object()}, "is not a number"),
        ({"send": b"hello"}, "`send` must be a file's path"),
        ({"scheme": "best"}, "best"),
        ({"settings": {"room.clock_pm": 1}}, "did you mean `clock_ppm`"),
        ({"flowgraph": "transmit", "policy": print}, "no `allocator` block"),
        ({"policy": 3}, "must be a function"),
        ({"capture": np.zeros(9), "sample_rate_hz": 48000}, "no `wav_source` block"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises(vlpc.InputError, match=message):
        vlpc.run(**options)
