"""Bags for tests: written with rosbags from msg/*.msg, apart from the package's own writer."""

import random
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from sharecam_ros.bags.messages import StampedPose, encode_command
from sharecam_ros.bags.recording import (
    COMMAND,
    HOLD,
    LIMITS,
    OVERRIDE,
    RECORD,
    RECTANGLES,
    STATE,
    Message,
    open_recording,
)
from sharecam_ros.bags.replay import deliver
from sharecam_ros.control import DEFAULT_CAMERA, Controller
from sharecam_ros.control.cdr import encode_rectangles
from sharecam_ros.control.record import SOLVE, Record
from sharecam_ros.control.rectangle_array import RectangleArray, records
from sharecam_ros.workload import MovingCrowd

SECOND = 10**9
TYPES = {
    RECTANGLES: "sharecam_ros/msg/UserRectangleArray",
    OVERRIDE: "sharecam_ros/msg/PtzCommand",
    COMMAND: "sharecam_ros/msg/PtzCommand",
    HOLD: "std_msgs/msg/Bool",
    LIMITS: "sharecam_ros/msg/CameraLimits",
    STATE: "sharecam_ros/msg/PtzState",
    RECORD: "sharecam_ros/msg/DecisionRecord",
}
WIDEST = DEFAULT_CAMERA.width[1]


@cache
def store_from_msg_files():
    store = get_typestore(Stores.ROS2_JAZZY)
    for path in (Path(__file__).parents[2] / "msg").glob("*.msg"):
        store.register(get_types_from_msg(path.read_text(), f"sharecam_ros/msg/{path.stem}"))
    return store


def ns(seconds):
    return round(seconds * SECOND)


def array(seconds, source, rows, lifetime=0.0, ids=None):
    value = RectangleArray(source, ns(lifetime), records(rows, user_ids=ids))
    return Message(ns(seconds), RECTANGLES, value, encode_rectangles(value))


def vote(seconds, source, *pans, **options):
    """Users who each want the widest frame at that pan, which they can have exactly."""
    return array(seconds, source, [(pan, 0, WIDEST, 0) for pan in pans], **options)


def command(seconds, pan, tilt=0.0, hfov=WIDEST, role=COMMAND, stamp=None, camera=0):
    value = StampedPose(ns(seconds if stamp is None else stamp), pan, tilt, hfov)
    return Message(ns(seconds), role, value, encode_command(value), camera)


def hold(seconds, held):
    return Message(ns(seconds), HOLD, held, b"\0\1\0\0" + bytes([held]))


def stamped(seconds, role, *fields, stamp=None, camera=0):
    """A message whose fields follow a header."""
    types = store_from_msg_files().types
    time = types["builtin_interfaces/msg/Time"](*divmod(ns(stamp or seconds), SECOND))
    message = types[TYPES[role]](types["std_msgs/msg/Header"](time, ""), *fields)
    data = store_from_msg_files().serialize_cdr(message, TYPES[role])
    return Message(ns(seconds), role, None, bytes(data), camera)


def read_bag(path, cameras=("",)):
    with open_recording(path) as recording:
        recording.cameras = cameras
        return list(recording.messages(*TYPES))


def moved(message, by=0.1):
    """The same command, with another pan."""
    value = message.value._replace(pan=message.value.pan + by)
    return message._replace(value=value, data=encode_command(value))


def in_order(messages):
    return sorted(messages, key=lambda message: message.time_ns)


def write_bag(
    path,
    messages,
    storage="MCAP",
    compression="NONE",
    namespaces=("",),
    renamed=None,
    cameras=("",),
):
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)

    @cache
    def connection(topic, role):
        return writer.add_connection(topic, TYPES[role], typestore=store_from_msg_files())

    with writer:
        for namespace in namespaces:
            for message in in_order(messages):
                camera = "" if message.role in (RECTANGLES, RECORD) else cameras[message.camera]
                topic = f"{namespace}/{camera}/{message.role}".replace("//", "/")
                topic = (renamed or {}).get(message.role, topic)
                writer.write(connection(topic, message.role), message.time_ns, message.data)
    return path


def busy_scene(seed, seconds, sources=3):
    """Sources at odd rates, one of which dies, with an override and a hold part of the way."""
    rng, crowd = random.Random(seed), MovingCrowd(4 * sources, seed, DEFAULT_CAMERA)
    messages = []
    for index in range(sources):
        start = 1 + 0.15 * index
        end = 1 + seconds * (0.3 if index == 1 else 1)
        for time in np.arange(start, end, rng.choice([0.02, 0.05, 0.1])):
            rows = crowd.at(3 * time)[4 * index : 4 * index + 4]
            messages.append(array(time, f"s{index}", rows, lifetime=0.7))
    messages += [command(1 + 0.4 * seconds + k / 20, k / 100, role=OVERRIDE) for k in range(4)]
    return in_order([*messages, hold(1 + 0.8 * seconds, True), hold(1 + 0.9 * seconds, False)])


def recorded(time_ns, record):
    """A record, serialised by the node's own code."""
    from rclpy.serialization import serialize_message

    from sharecam_ros.nodes.solver.messages import record_message

    return Message(time_ns, RECORD, record, serialize_message(record_message(record)))


def as_recorded_live(inputs, settings, seed, jitter=0.01, with_records=False):
    """What a recorder gets of a node that hears late and solves slowly, each by random amounts."""
    rng = random.Random(seed)

    def delayed(messages):
        latest = {}
        for message in messages:
            sender = (message.role, getattr(message.value, "source", ""))
            time_ns = message.time_ns + ns(rng.expovariate(1 / jitter))
            latest[sender] = max(time_ns, latest.get(sender, 0) + 1)
            yield message._replace(time_ns=latest[sender])

    controller, heard, commands = Controller(settings), in_order(delayed(inputs)), []
    solving, done_ns, numbers = None, 0, {"sequence": 0, "last_solve": 0}

    def note(record):
        numbers["sequence"] += 1
        record = replace(record, stamp_ns=now_ns, **numbers)
        numbers["last_solve"] = record.sequence if record.kind == SOLVE else record.last_solve
        commands.extend([recorded(now_ns, record)] if with_records else [])

    for now_ns in range(inputs[0].time_ns, inputs[-1].time_ns + ns(20 * jitter), ns(0.001)):
        while heard and heard[0].time_ns <= now_ns:
            deliver(controller, heard.pop(0), now_ns)
        if solving and now_ns >= done_ns:
            controller.finish(solving, decision := solving.run())
            note(Record.of_solve(decision))
            solving = None
        for sent in controller.commands(now_ns):
            note(Record.of_command(sent))
            commands.append(command(now_ns / SECOND, *sent.pose, camera=sent.camera))
        if not solving and (solving := controller.begin(now_ns)):
            done_ns = now_ns + ns(rng.expovariate(1 / jitter))
    return in_order(delayed(inputs + commands))
