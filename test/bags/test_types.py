"""Our bags' types are the package's own, and rosbag2 is told what it needs to play them."""

import json
from pathlib import Path

import pytest
import yaml
from ament_index_python import get_package_share_directory
from rclpy.serialization import deserialize_message, serialize_message
from rosbags.rosbag2 import Reader

from sharecam_ros import msg
from sharecam_ros.bags import messages
from sharecam_ros.bags.writer import new_bag
from support.bags import TYPES, store_from_msg_files


@pytest.mark.parametrize("name", sorted(set(TYPES.values())))
def test_definitions_equal_the_msg_files(name):
    ours, theirs = messages.typestore(), store_from_msg_files()
    assert ours.generate_msgdef(name, ros_version=2) == theirs.generate_msgdef(name, ros_version=2)


def test_commands_agree_with_rclpy():
    command = messages.StampedPose(5_000_000_007, 0.25, -0.5, 0.75)
    sent = deserialize_message(messages.encode_command(command), msg.PtzCommand)
    assert (sent.header.stamp.sec, sent.header.stamp.nanosec, sent.tilt) == (5, 7, -0.5)
    sent.header.frame_id = "odd"
    assert messages.decode(messages.COMMAND_TYPE, serialize_message(sent)) == command


def test_metadata_has_the_hashes_that_rosidl_made_and_a_default_qos(tmp_path):
    with new_bag(tmp_path / "bag", {f"/{role}": name for role, name in TYPES.items()}) as write:
        write("/hold", 1, b"\0\1\0\0\1")
    metadata = yaml.safe_load((tmp_path / "bag/metadata.yaml").read_text())
    information = metadata["rosbag2_bagfile_information"]
    assert (information["version"], information["relative_file_paths"]) == (8, ["bag_0.mcap"])
    assert len(information["topics_with_message_count"]) == len(TYPES)
    for topic in (entry["topic_metadata"] for entry in information["topics_with_message_count"]):
        package, _, name = topic["type"].partition("/")
        described = Path(get_package_share_directory(package), f"{name}.json").read_text()
        hashes = {h["type_name"]: h["hash_string"] for h in json.loads(described)["type_hashes"]}
        assert topic["type_description_hash"] == hashes[topic["type"]]
        (qos,) = yaml.safe_load(topic["offered_qos_profiles"])
        assert (qos["reliability"], qos["durability"], qos["depth"]) == (1, 2, 10)
    with Reader(tmp_path / "bag") as reader:
        assert [time_ns for _, time_ns, _ in reader.messages()] == [1]
