import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import vlpc

RUN = {"at_m": (0.3, 0.4), "frames": 20, "rate_bps": 32000, "seed": 1}
REQUEST = vlpc.Request(np.array([0.5, 0.25, 0.5, 1.0]), 0.4, serving_led=1, rate_bps=16000, least_gain=0.01)


def test_a_policys_request_acts_after_the_uplinks_delay():
    result = vlpc.run(**RUN, policy=lambda _: REQUEST, settings={"uplink.delay_frames": 3})
    log = result.log
    assert log["rate_bps"].tolist() == [0] * 3 + [16000] * 17
    assert np.sqrt(log["tone_power"][-1]) == pytest.approx(REQUEST.tone_amplitudes, abs=0.01)
    assert (log["payload_ok"][3:] == 1).all() and (log["least_gain"][3:] == 0.01).all()
    assert result.summary["outage"] == 0


def test_a_policy_sees_each_frame_on_the_calling_thread_and_none_changes_nothing(simulated):
    seen = []
    log = vlpc.run(**RUN, policy=lambda observation: seen.append((threading.get_ident(), observation))).log
    pd.testing.assert_frame_equal(pd.DataFrame(log), pd.DataFrame(simulated.log))
    threads, observations = zip(*seen, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert [observation.position_m[0] for observation in observations] == log["x_m"].tolist()
    assert observations[-1].gains == pytest.approx(vlpc.Room("desk").gains((0.3, 0.4)), rel=0.01)


def test_returning_the_proposal_sends_the_same_signal(simulated):
    result = vlpc.run(**RUN, policy=lambda observation: observation.proposal, keep_samples=True)
    np.testing.assert_array_equal(result.samples, simulated.samples)


@pytest.mark.parametrize(
    "change",
    [
        {"data_amplitude": 0.6},
        {"data_amplitude": -0.4},
        {"data_amplitude": np.nan},
        {"joint_amplitudes": np.full(4, 0.6)},
        {"tone_amplitudes": [0.5, 1.1, 0.5, 0.5]},
        {"tone_amplitudes": [0.5, -2, 0.5, 0.5]},
        {"tone_amplitudes": [0.5, np.inf, 0.5, 0.5]},
    ],
)
def test_a_request_past_the_limits_is_never_sent(change):
    with pytest.warns(vlpc.RunWarning, match="6 of the policy's requests broke the room's limits"):
        log = vlpc.run(**RUN | {"frames": 6}, policy=lambda _: replace(REQUEST, **change)).log
    assert (log["rate_bps"] == 0).all() and (log["tone_power"] == log["tone_power"][0]).all()


def test_a_policy_can_move_the_shares_of_a_joint_proposal():
    def without_the_last(observation):
        shares = observation.proposal.joint_amplitudes
        return None if shares is None else replace(observation.proposal, joint_amplitudes=shares * [1, 1, 1, 0])

    log = vlpc.run(at_m=(0.3, 0.4), frames=12, rate_bps=32000, spare_leds=1, policy=without_the_last).log
    assert log["payload_ok"][-1] == 1 and log["data_powers"][-1, 3] == 0 and (log["data_powers"][-1] > 0).sum() > 1


def test_a_refusal_names_the_limit_that_was_broken():
    with pytest.warns(vlpc.RunWarning, match="`data_amplitude` is 0.001, under the"):
        vlpc.run(**RUN | {"frames": 6}, policy=lambda _: vlpc.Request([0.5] * 4, 0.001, 1, 4000))


def test_the_rooms_budget_binds_a_policy():
    room = vlpc.Room.from_dict(vlpc.Room("desk").to_dict() | {"budget": {"total_power": 1.5}})
    with pytest.warns(vlpc.RunWarning, match="broke the room's limits"):
        log = vlpc.run(**RUN, room=room, policy=lambda _: REQUEST).log
    assert (log["tone_power"].sum(axis=1) + log["data_power"] <= 1.5).all()


@pytest.mark.parametrize(
    "answer, message",
    [
        (0.5, "must return a vlpc.Request"),
        (replace(REQUEST, tone_amplitudes=[0.5] * 99), "99 values, for 4 LEDs"),
        (replace(REQUEST, serving_led=0), "`serving_led` must be 1 to 4"),
        (replace(REQUEST, serving_led=None), "`serving_led` is needed"),
        (replace(REQUEST, rate_bps=1e9), "`rate_bps` must be 0 to"),
        (replace(REQUEST, data_amplitude="half"), "data_amplitude"),
    ],
)
def test_a_malformed_request_is_an_error(answer, message):
    with pytest.raises(vlpc.InputError, match=message):
        vlpc.run(**RUN, policy=lambda _: answer)


@pytest.mark.parametrize("method", ["policy", "estimator"])
def test_an_exception_in_a_method_ends_the_run_as_it_is(method):
    calls = []
    with pytest.raises(ZeroDivisionError):
        vlpc.run(**RUN, **{method: lambda given: calls.append(given) or 1 / 0})
    assert len(calls) == 1


def test_an_estimators_fix_is_logged_and_tracked(simulated):
    leds_m = vlpc.Room("desk").led_positions_m[:, :2]

    def centroid(tones):
        return None if tones.frame == 5 else tones.gains @ leds_m / tones.gains.sum()

    gains = vlpc.Room("desk").gains((0.3, 0.4))
    x_m = (gains @ leds_m / gains.sum())[0]
    replayed = vlpc.replay(simulated.samples, "desk", sample_rate_hz=simulated.sample_rate_hz, estimator=centroid)
    for log in [vlpc.run(**RUN, estimator=centroid).log, replayed.log]:
        assert log["no_fix"][5] == "misfit" and np.isnan(log["x_m"][5])
        assert log["x_m"][6:] == pytest.approx(x_m, abs=2e-3)
        assert log["smooth_x_m"][-1] == pytest.approx(x_m, abs=2e-3)
        assert log["expected_rmse_m"][-1] == pytest.approx(0.01 * np.sqrt(2))


def test_an_estimator_may_return_the_proposal(simulated):
    rate_hz = simulated.sample_rate_hz
    log = vlpc.replay(simulated.samples, "desk", sample_rate_hz=rate_hz, estimator=lambda tones: tones.proposal).log
    plain = vlpc.replay(simulated.samples, "desk", sample_rate_hz=rate_hz).log
    np.testing.assert_array_equal(log["x_m"], plain["x_m"])


@pytest.mark.filterwarnings("ignore::vlpc.RunWarning")
@pytest.mark.parametrize(
    "answer",
    [
        (np.nan, 0),
        (1e300, 0),
        (9e5, -9e5, 9e5),
        (0, 0, 1),
        vlpc.Estimate((0.3, 0.4), np.zeros((2, 2))),
        vlpc.Estimate((0.3, 0.4), 1e12 * np.eye(2)),
    ],
)
def test_a_wild_estimate_keeps_the_drive_within_its_limits(answer):
    log = vlpc.run(**RUN | {"frames": 8}, estimator=lambda _: answer).log
    assert len(log["frame"]) == 8 and np.nanmax(log["tone_power"]) <= 1


@pytest.mark.parametrize(
    "answer, message",
    [
        (0.5, "x, y and perhaps z"),
        ([[0, 0], [1, 1]], "one position"),
        (vlpc.Estimate((0, 0), np.eye(3)), "must have the shape"),
        (vlpc.Estimate((0, 0), -np.eye(2)), "positive semidefinite"),
        (vlpc.Estimate((0, 0), np.full((2, 2), np.nan)), "finite"),
    ],
)
def test_a_malformed_estimate_is_an_error(answer, message):
    with pytest.raises(vlpc.InputError, match=message):
        vlpc.run(**RUN, estimator=lambda _: answer)
