"""Turn the rows of a live run into ROS 2 `nav_msgs/Odometry`, which `robot_localization` takes.

vlpc run listen --room floor.toml --log - | python ros_odometry.py              # publishes; needs rclpy
vlpc run listen --room floor.toml --log - | python ros_odometry.py --bag walk   # writes a bag; needs rosbags

The pose is each row's own fix, since a filter needs errors that are independent. The light gives no orientation, so
the child frame has the room's axes, and the twist is the track's velocity along those. Fuse only x and y.
"""

import argparse
import json
import signal
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

TOPIC = "/vlpc/odometry"
# The variance of what should not be fused.
UNKNOWN = 1e6
# A height that the room file gives has a variance of 0, which a filter cannot invert.
LEAST_VARIANCE_M2 = 1e-12

Fields = dict[str, Any]


def odometry(row: Fields) -> Fields:
    """The message's fields. A replayed file has no time of day, and is stamped with its own time."""
    seconds, nanoseconds = divmod(round(1e9 * (row.get("unix_time_s") or row["time_s"])), 10**9)
    covariance = UNKNOWN * np.eye(6)
    covariance[:3, :3] = [[row[f"cov_{min(a, b)}{max(a, b)}_m2"] or 0.0 for a in "xyz"] for b in "xyz"]
    covariance[:3, :3] += LEAST_VARIANCE_M2 * np.eye(3)
    position = {axis: row[f"{axis}_m"] for axis in "xyz"}
    velocity = {axis: row[f"v{axis}_m_s"] or 0.0 for axis in "xyz"}
    zero = dict.fromkeys("xyz", 0.0)
    return {
        "header": {"stamp": {"sec": seconds, "nanosec": nanoseconds}, "frame_id": "map"},
        "child_frame_id": "photodiode",
        "pose": {"pose": {"position": position, "orientation": zero | {"w": 1.0}}, "covariance": covariance.ravel()},
        "twist": {"twist": {"linear": velocity, "angular": zero}, "covariance": UNKNOWN * np.eye(6).ravel()},
    }


def messages(lines: Iterable[str]) -> Iterator[Fields]:
    """One for each row that has a fix."""
    rows = (json.loads(line) for line in lines if line.strip())
    return (odometry(row) for row in rows if row["x_m"] is not None)


def write_bag(path: Path, stream: Iterable[Fields]) -> None:
    from rosbags.rosbag2 import Writer
    from rosbags.typesys import Stores, get_typestore

    store, kind = get_typestore(Stores.ROS2_HUMBLE), "nav_msgs/msg/Odometry"

    def build(name: str, fields: Fields) -> Any:
        inner = {key: str(description[1]) for key, description in store.fielddefs[name][1]}
        values = {key: build(inner[key], value) if isinstance(value, dict) else value for key, value in fields.items()}
        return store.types[name](**values)

    with Writer(path, version=8) as bag:
        connection = bag.add_connection(TOPIC, kind, typestore=store)
        for fields in stream:
            stamp = fields["header"]["stamp"]
            bag.write(
                connection, stamp["sec"] * 10**9 + stamp["nanosec"], store.serialize_cdr(build(kind, fields), kind)
            )


def publish(stream: Iterable[Fields]) -> None:
    import rclpy
    from nav_msgs.msg import Odometry
    from rosidl_runtime_py import set_message_fields

    rclpy.init()
    node = rclpy.create_node("vlpc")
    publisher = node.create_publisher(Odometry, TOPIC, 10)
    for fields in stream:
        message = Odometry()
        set_message_fields(message, fields)
        publisher.publish(message)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--bag", type=Path, help="write a bag in this new folder, and publish nothing")
    bag = parser.parse_args().bag
    # Ctrl-C stops the run, whose last rows then end this.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        if bag:
            write_bag(bag, messages(sys.stdin))
        else:
            publish(messages(sys.stdin))
    except ModuleNotFoundError as missing:
        sys.exit(f"{missing}: a bag needs `pip install rosbags`, and publishing needs a sourced ROS 2")


if __name__ == "__main__":
    main()
