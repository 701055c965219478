"""The paper's mathematics against NumPy, and against what `allocate` promises."""

import numpy as np
import pytest

import vlpc

SPOTS_M = np.array([[1.1, 1.2], [0.9, 1.4], [1.6, 1.0]])


def with_receiver(name, **keys):
    tables = vlpc.Room(name).to_dict()
    tables["receiver"] |= keys
    return vlpc.Room.from_dict(tables)


def test_gains_and_gradients_follow_the_attitude():
    room, at_m, attitude_deg = vlpc.Room("desk"), np.array([0.3, 0.4, 0.1]), [10, -15, 40]
    roll, pitch, yaw = np.radians(attitude_deg)
    ahead, left = np.cos(roll) * np.sin(pitch), -np.sin(roll)
    normal = [
        np.cos(yaw) * ahead - np.sin(yaw) * left,
        np.sin(yaw) * ahead + np.cos(yaw) * left,
        np.cos(roll) * np.cos(pitch),
    ]
    to_leds_m = room.led_positions_m - at_m
    expected = room.gains(at_m) * (to_leds_m @ normal) / to_leds_m[:, 2]
    np.testing.assert_allclose(room.gains(at_m, attitude_deg=attitude_deg), expected)

    above, below = (room.gains(at_m + step * np.eye(3), attitude_deg=attitude_deg) for step in (1e-6, -1e-6))
    np.testing.assert_allclose(room.gain_gradients(at_m, attitude_deg=attitude_deg), (above - below).T / 2e-6, 1e-6)


@pytest.mark.parametrize("solve_height", [False, True])
def test_the_bound_and_the_outage_are_those_that_allocate_planned(solve_height):
    room = with_receiver("paper-6", solve_height=solve_height)
    plan = vlpc.allocate(room, SPOTS_M, rate_bps=200e6, outage=0.02, scheme="gaussian")
    np.testing.assert_allclose(vlpc.crlb(room, SPOTS_M, plan["tone_power"]), plan["crlb_rmse_m"])
    covariances_m2 = np.linalg.inv(vlpc.fisher(room, SPOTS_M, plan["tone_power"]))
    assert covariances_m2.shape == (3, 2 + solve_height, 2 + solve_height)
    np.testing.assert_allclose(np.sqrt(covariances_m2[:, 0, 0] + covariances_m2[:, 1, 1]), plan["crlb_rmse_m"])

    chances = vlpc.outage(room, SPOTS_M, plan["tone_power"], plan["data_power"], rate_bps=200e6)
    np.testing.assert_allclose(chances, 0.02, rtol=0.1)

    errors_m = np.zeros((100_000, 3))
    errors_m[:, : 2 + solve_height] = np.random.default_rng(1).multivariate_normal(
        np.zeros(2 + solve_height), covariances_m2[0], len(errors_m)
    )
    rates_bps = vlpc.rate_bound(room, [*SPOTS_M[0], room.height_m] + errors_m, plan["data_power"][0])
    assert (rates_bps < 200e6).mean() == pytest.approx(chances[0], rel=0.07)


def test_light_adds_and_missing_powers_give_nan():
    one, four = vlpc.rate_bound("paper-4", (1.25, 1.25), data_powers=[[16, 0, 0, 0], [1, 1, 1, 1]])
    assert one == pytest.approx(four)
    bounds_m = vlpc.crlb("paper-4", (1.1, 1.2), [[1, 1, 1, 1], [4, 4, 4, 4], [1, 0, 0, 0], [np.nan] * 4])
    np.testing.assert_allclose(bounds_m, [bounds_m[0], bounds_m[0] / 2, np.inf, np.nan])
    assert vlpc.crlb("paper-4", (1.1, 1.2), 1) == bounds_m[0]


@pytest.mark.parametrize(
    ("tone_power", "cause"),
    [([1, 1, 1], "4 LEDs"), ([1, -1, 1, 1], "-1 for LED 2"), (np.ones((2, 4)), "do not broadcast")],
)
def test_bad_powers_are_named(tone_power, cause):
    with pytest.raises(vlpc.InputError, match=cause):
        vlpc.crlb("paper-4", SPOTS_M, tone_power)
