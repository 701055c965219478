import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import vlpc


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def command():
    """Runs the `vlpc` command, and gives what it prints under --json."""

    def run(line):
        done = subprocess.run([sys.executable, "-m", "vlpc", *line.split(), "--json"], capture_output=True, check=True)
        return json.loads(done.stdout)

    return run


@pytest.fixture(scope="session")
def assert_same_rows():
    """Asserts that a log has the columns of a CSV file, in order and bit for bit."""

    def check(log, path):
        table = pd.read_csv(path, dtype=object)
        assert list(log) == list(table) and len(table) > 0
        for name, column in log.items():
            if column.dtype == object:
                assert [str(cell) for cell in column] == [str(cell) for cell in table[name]], name
            else:
                numbers = [float({"true": 1, "false": 0}.get(cell, cell)) for cell in table[name]]
                np.testing.assert_array_equal(column, numbers, err_msg=name)

    return check


@pytest.fixture(scope="session")
def simulated():
    """A short run at (0.3, 0.4), with its samples."""
    return vlpc.run(at_m=(0.3, 0.4), frames=20, rate_bps=32000, seed=1, keep_samples=True)
