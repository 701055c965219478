"""A true room, a channel of one's own, paths as arrays, the stepped loop, and error-rate curves."""

import subprocess
import sys
import threading
from pathlib import Path

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env

import vlpc
import vlpc.gym

DESK = vlpc.Room("desk")
DARK = {"room.blocked": [{"led": led, "from_s": 0.5, "to_s": 0.7} for led in (1, 2, 3, 4)]}


def test_the_true_room_is_simulated_and_the_other_assumed():
    tables = DESK.to_dict()
    for led in tables["led"]:
        led["position_m"][1] += 0.1
    log = vlpc.run(true_room=vlpc.Room.from_dict(tables), at_m=(0.4, 0.4), frames=10).log
    assert (log["true_y_m"] - log["y_m"]).mean() == pytest.approx(0.1, abs=0.003)


def test_a_channel_is_inside_the_loop():
    gains, random = DESK.gains((0.8, 0.3)), np.random.default_rng(1)
    log = vlpc.run(channel=lambda drive: drive @ gains + random.normal(0, 1e-3, len(drive)), frames=20).log
    assert log["x_m"][-1] == pytest.approx(0.8, abs=0.005) and log["payload_ok"][-1] == 1 and len(log["x_m"]) == 20


@pytest.mark.parametrize(
    ("channel", "cause"),
    [(lambda drive: drive, "one column"), (lambda drive: [0.0], "1 samples"), (lambda drive: None, "real numbers")],
)
def test_a_wrong_channel_is_named(channel, cause):
    with pytest.raises(vlpc.InputError, match=cause):
        vlpc.run(channel=channel, frames=5)


def test_a_path_and_its_attitude_may_be_arrays():
    time_s = np.linspace(0, 2, 21)
    attitude = {"time_s": time_s, "tilt_deg": 5 + 5 * time_s, "tilt_azimuth_deg": np.full(21, 30)}
    path = pd.DataFrame(attitude | {"x_m": 0.3 + 0.2 * time_s, "y_m": 0.4})
    log = vlpc.run(path=path, attitude=attitude, seconds=1.5).log
    np.testing.assert_allclose(log["x_m"], 0.3 + 0.2 * log["time_s"], atol=0.005)
    with pytest.raises(vlpc.InputError, match=r"^[^/]*path.csv:3: .*not after"):
        vlpc.run(path={"time_s": [1, 0], "x_m": [0, 1], "y_m": [0, 1]})


def test_a_stepped_loop_is_the_run_and_has_its_lost_frames():
    seen = []
    with vlpc.Loop(frames=30, settings=DARK) as loop:
        while loop.observation is not None:
            seen.append(loop.observation)
            loop.step()
    assert [observation.frame for observation in seen] == list(range(30))
    assert seen[11].is_lost and seen[11].payload_ok is False and not seen[-1].is_lost
    np.testing.assert_array_equal(loop.result.log["x_m"], vlpc.run(frames=30, settings=DARK).log["x_m"])


def test_a_loop_that_is_dropped_or_fails_leaves_no_thread():
    threads = threading.active_count()
    vlpc.Loop(seconds=1000).step()
    with pytest.raises(vlpc.InputError, match="vlpc.Request"):
        vlpc.Loop().step("faster")
    assert threading.active_count() == threads


@pytest.mark.filterwarnings("error")
def test_the_environment_passes_gymnasiums_checker_and_punishes_a_lost_frame():
    environment = gymnasium.make("vlpc/Link-v0", frames=30, settings=DARK)
    check_env(environment.unwrapped)
    environment.reset(seed=1)
    steps = [environment.step(np.array([1, 1, 1, 1, 0.5, -0.5], np.float32)) for _ in range(30)]
    rewards = [step[1] for step in steps]
    assert rewards[6] > 0 and rewards[10] == -1 and rewards[-2] > 0
    assert [step[3] for step in steps] == [False] * 29 + [True] and len(steps[-1][4]["result"].log["x_m"]) == 30


def test_error_rates_are_the_commands(command, assert_same_rows):
    command("error-rates --rate 16000,64000 --snr 6:12:6 --frames 10 --log curves.csv")
    assert_same_rows(vlpc.error_rates([16000, 64000], [6, 12], frames=10, plot="curves.svg"), "curves.csv")
    assert Path("curves.svg").read_text().startswith("<svg")


def test_the_example_tunes_a_policy_and_compares_it():
    example = Path(__file__).parents[1] / "examples" / "tune_policy.py"
    done = subprocess.run([sys.executable, example, "--frames=12", "--rounds=1"], capture_output=True, check=True)
    assert [line.split()[0] for line in done.stdout.splitlines()[-3:]] == [b"tuned", b"gaussian", b"difference"]
