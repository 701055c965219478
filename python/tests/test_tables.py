from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.csv
import pytest

import vlpc

DESK = vlpc.Room("desk")
FAULTS = Path(__file__).parents[2] / "tests/data/faults"
LEVELS = [1.2, 0.8, 1.0, 0.9]


def readings(at_m, levels=1.0):
    rss = DESK.gains(at_m) * levels
    rss *= 1 + np.random.default_rng(4).normal(0, 1e-3, rss.shape)
    return pd.DataFrame(np.hstack([at_m, rss]), columns=["x_m", "y_m", "rss1", "rss2", "rss3", "rss4"])


@pytest.fixture
def grid_m():
    return np.stack(np.meshgrid(*[np.linspace(0, 1, 5)] * 2), axis=-1).reshape(-1, 2)


def test_every_form_of_a_table_gives_the_commands_rows(grid_m, command, assert_same_rows):
    table = readings(grid_m)
    table.loc[3, ["rss1", "rss2"]] = np.nan
    table.to_csv("table.csv", index=False)
    summary = command("locate table.csv --room desk --log log.csv")
    forms = [
        ("table.csv", None),
        (table.assign(label="desk"), None),
        (table.set_axis(["x", "y", "L1", "L2", "L3", "L4"], axis=1), None),
        (table.to_records(index=False), None),
        ({"x_m": table["x_m"], "y_m": list(table["y_m"]), "rss": table.to_numpy()[:, 2:]}, None),
        (table.to_numpy(), "x_m,y_m,rss1,..."),
        (table.to_numpy(), list(table)),
    ]
    for form, columns in forms:
        result = vlpc.locate(form, DESK, columns=columns)
        assert_same_rows(result.log, "log.csv")
        assert {name: result.summary[name] for name in summary} | {"notes": []} == summary


READERS = [pd.read_csv, pl.read_csv, pl.scan_csv, pyarrow.csv.read_csv]


@pytest.mark.parametrize("read", READERS)
def test_a_data_frame_keeps_its_names_and_its_bad_cell(read):
    folder = FAULTS / "python-tables"
    expected = vlpc.locate(folder / "reordered.csv", folder / "room.toml").log
    assert vlpc.locate(read(folder / "reordered.csv"), folder / "room.toml").log["x_m"] == pytest.approx(
        expected["x_m"]
    )
    with pytest.raises(vlpc.InputError, match=r"row 4: `ERR` in column `Roll \(deg\)` is not a number"):
        vlpc.locate(read(folder / "bad-cell.csv"), folder / "room.toml")


@pytest.mark.parametrize("read", [pl.read_ndjson, lambda path: pd.read_json(path, lines=True)])
def test_lists_and_structures_are_flattened_as_a_files_are(read):
    folder = FAULTS / "attitude-nested-json"
    assert vlpc.locate(read(folder / "walk.jsonl"), folder / "room.toml").summary["p95_error_m"] < 1e-3


def test_bare_readings_are_located():
    log = vlpc.locate(DESK.gains((0.3, 0.4)), DESK).log
    assert [*log["x_m"], *log["y_m"]] == pytest.approx([0.3, 0.4])


def test_a_runs_log_is_located(simulated):
    assert vlpc.locate(simulated.log, DESK, smooth=True).summary["rmse_m"] < 2e-3


def test_a_survey_gives_the_commands_room(grid_m, command):
    survey = readings(grid_m, LEVELS)
    survey.to_csv("survey.csv", index=False)
    summary = command("calibrate survey.csv --room desk --out fitted.toml")
    calibration = vlpc.calibrate(survey, DESK)
    assert calibration.room == vlpc.Room("fitted.toml") and calibration.summary["leds"] == summary["leds"]
    assert calibration.room.gains((0.3, 0.4)) / DESK.gains((0.3, 0.4)) == pytest.approx(LEVELS, rel=0.01)


def test_a_survey_finds_an_led_with_no_position(grid_m):
    tables = DESK.to_dict()
    del tables["led"][1]["position_m"]
    room = vlpc.Room.from_dict(tables)
    assert np.isnan(room.led_positions_m[1]).all()
    with pytest.raises(vlpc.InputError, match="LED 2 needs `position_m`"):
        vlpc.run(room=room)
    assert vlpc.calibrate(readings(grid_m), room).room.led_positions_m[1] == pytest.approx([1, 0, 1], abs=0.02)


def test_a_walk_calibrates_with_no_positions():
    turns = np.linspace(0, 2 * np.pi, 300)
    walk = readings(0.5 + 0.6 * np.column_stack([np.sin(5 * turns), np.sin(6 * turns)]), LEVELS)
    room = vlpc.calibrate(walk.drop(columns=["x_m", "y_m"]), DESK, unlabelled=True).room
    assert vlpc.locate(walk, room).summary["median_error_m"] < 0.02


@pytest.mark.parametrize(
    "table, options, message",
    [
        (np.ones((2, 3)), {}, "the room's 4 LEDs need"),
        (np.ones((2, 5)), {}, "the room's 4 LEDs need"),
        (np.ones((0, 4)), {}, "no numbers"),
        ({}, {}, "no numbers"),
        (np.ones((2, 4)), {"columns": "x_m,rss1,..."}, "names 5 columns"),
        (np.ones((2, 4)), {"smooth": True}, "time_s"),
        (-np.ones((2, 4)), {}, "not decibels"),
        (np.full((2, 4), np.inf), {}, "row 1: `inf` in column `rss1` is not finite"),
        ({"rss": np.ones((2, 4)), "x_m": [1]}, {}, "differ in length"),
        ({"rss": np.ones((2, 4)), "x_m": ["left", "2"], "y_m": [1, 2]}, {}, "`left` in column `x_m` is not a number"),
        ({"rss": np.ones((2, 4)), "time_s": np.zeros(2, "datetime64[ns]")}, {}, "in column `time_s` is not a number"),
    ],
)
def test_a_bad_table_is_named(table, options, message):
    with pytest.raises(vlpc.InputError, match=message):
        vlpc.locate(table, DESK, **options)
