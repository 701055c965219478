"""The ROS 2 example's bag, read back."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from rosbags.highlevel import AnyReader

import vlpc

EXAMPLE = Path(__file__).parents[1] / "examples" / "ros_odometry.py"


def test_the_bag_holds_each_fix_with_its_time_and_covariance():
    vlpc.run(seconds=1, settings={"log.log": "log.jsonl"})
    rows = [json.loads(line) for line in Path("log.jsonl").read_text().splitlines()]
    rows[3]["x_m"] = None
    rows[-1]["unix_time_s"] = 1_800_000_000.25
    lines = "\n".join(map(json.dumps, rows))
    subprocess.run([sys.executable, EXAMPLE, "--bag", "walk"], input=lines, text=True, check=True)

    with AnyReader([Path("walk")]) as bag:
        found = [bag.deserialize(data, connection.msgtype) for connection, _, data in bag.messages()]
    assert [message.pose.pose.position.x for message in found] == [row["x_m"] for row in rows if row["x_m"]]
    last, row = found[-1], rows[-1]
    assert (last.header.stamp.sec, last.header.stamp.nanosec) == (1_800_000_000, pytest.approx(250e6, abs=1e3))
    assert (last.pose.covariance[1], last.pose.covariance[6]) == (row["cov_xy_m2"], row["cov_xy_m2"])
    assert last.pose.covariance[7] == pytest.approx(row["cov_yy_m2"], abs=2e-12)
    assert last.twist.twist.linear.y == row["vy_m_s"]
