import numpy as np
import pytest

import vlpc


def test_one_position_gives_the_commands_answer(command):
    expected = command("allocate --room paper-4 --at 1.15,1.15 --scheme cvar --rate 2e8")
    answer = vlpc.allocate("paper-4", (1.15, 1.15), scheme="cvar", rate_bps=2e8)
    assert answer["tone_power"].tolist() == expected.pop("tone_power")
    assert answer["data_powers"].tolist() == expected.pop("data_powers")
    assert expected.pop("no_fix") is None and np.isnan(answer["no_fix"])
    assert {name: answer[name] for name in expected} == expected


def test_several_leds_reach_a_rate_that_one_cannot():
    case = {"rate_bps": 330e6, "scheme": "gaussian"}
    assert not vlpc.allocate("paper-6", (1.1, 1.2), **case)["feasible"]
    joint = vlpc.allocate("paper-6", (1.1, 1.2), joint=True, **case)
    assert joint["crlb_rmse_m"] == pytest.approx(5.5548e-3, rel=5e-3)
    assert joint["data_powers"].sum() == pytest.approx(joint["data_power"])
    assert vlpc.allocate("paper-6", (1.1, 1.2), spare_leds=1, **case)["max_rate_bps"] < joint["max_rate_bps"]


def test_a_sweep_gives_the_commands_rows_feasible_or_not(command, assert_same_rows):
    command("allocate --noise 1e-3 --at 0.3,0.4 --rates 0:400e3:50e3 --log log.csv")
    answers = vlpc.allocate("desk", (0.3, 0.4), rate_bps=50e3 * np.arange(9), noise_rms=1e-3)
    assert_same_rows(answers, "log.csv")
    assert answers["feasible"][0] and not answers["feasible"][-1]


def test_positions_and_outages_are_broadcast():
    grid_m = np.stack(np.meshgrid([0.2, 0.5, 0.8], [0.3, 0.6]), axis=-1)
    outage = np.reshape([0.001, 0.1], (2, 1, 1))
    answers = vlpc.allocate("desk", grid_m, rate_bps="max", outage=outage, noise_rms=1e-2)
    assert answers["tone_power"].shape == (2, 2, 3, 4)
    np.testing.assert_array_equal(answers["x_m"][1], grid_m[..., 0])
    assert (answers["rate_bps"][0] < answers["rate_bps"][1]).all()


def test_a_feasible_position_with_no_fix_is_told():
    with pytest.warns(vlpc.RunWarning, match="could get no fix at"):
        answers = vlpc.allocate("desk", [(0.3, 0.4), (-1.9, 0.2)], rate_bps=8000, noise_rms=1e-3)
    assert answers["feasible"].all() and answers["no_fix"][1] == "too_few_leds"


def test_an_assumed_noise_is_told():
    with pytest.warns(vlpc.RunWarning, match="does not give both noise figures"):
        vlpc.allocate("desk", (0.3, 0.4))


@pytest.mark.parametrize(
    "options, message",
    [
        ({"at_m": (1, 2, 3)}, "x and y"),
        ({"at_m": (np.nan, 2)}, "`at_m` must be finite"),
        ({"at_m": np.zeros((0, 2))}, "no position"),
        ({"at_m": np.zeros((3, 2)), "rate_bps": [1, 2]}, "do not broadcast"),
        ({"rate_bps": -1}, "`rate_bps` must be"),
        ({"rate_bps": "fast"}, "real numbers"),
        ({"max_crlb_m": 0.1}, '"max"'),
        ({"noise_rms": 0}, "`noise_rms` must be"),
        ({"scheme": "best"}, "bernstein"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises(vlpc.InputError, match=message):
        vlpc.allocate("paper-4", **{"at_m": (1, 1)} | options)
