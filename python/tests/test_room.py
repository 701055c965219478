import pickle
from pathlib import Path

import numpy as np
import pytest

import vlpc


def test_gains_follow_the_lambertian_law():
    room = vlpc.Room("desk")
    distances_m = np.linalg.norm(room.led_positions_m - [0.3, 0.4, 0.0], axis=1)
    assert room.gains((0.3, 0.4)) == pytest.approx(7000 * 1e-4 / np.pi / distances_m**4)
    assert room.gains(np.zeros((5, 2, 3))).shape == (5, 2, 4)


def test_a_room_is_changed_through_its_dict():
    tables = vlpc.Room("desk").to_dict()
    assert vlpc.Room.from_dict(tables).to_dict() == tables
    tables["led"][0]["position_m"] = np.array([0.0, 0.1, 2.0])
    assert vlpc.Room.from_dict(tables).led_positions_m[0].tolist() == [0.0, 0.1, 2.0]


def test_a_pickled_room_needs_no_file():
    vlpc.Room("hall").save("mine.toml")
    room = vlpc.Room("mine.toml")
    pickled = pickle.dumps(room)
    Path("mine.toml").unlink()
    assert pickle.loads(pickled) == room != vlpc.Room("desk")


def test_a_fault_is_told_with_its_line():
    text = vlpc.Room("desk").to_toml().replace("area_m2", "aera_m2")
    with pytest.raises(vlpc.InputError, match=r"mine:\d+: .*area_m2"):
        vlpc.Room.from_toml(text, "mine")


def test_priors_have_defaults_and_can_be_set():
    desk = vlpc.Room("desk")
    agile = desk.with_priors(turns_per_s=2)
    assert agile.priors == {**desk.priors, "turns_per_s": 2} != desk.priors
    with pytest.raises(vlpc.InputError, match="turns_per_s"):
        desk.with_priors(turn_per_s=2)
