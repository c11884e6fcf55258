"""Writes bags that rosbag2 plays."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Final

from rosbags.interfaces import (
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import StoragePlugin, Writer

from sharecam_ros.bags.messages import typestore
from sharecam_ros.exceptions import InputError
from sharecam_ros.files.outputs import new_output

__all__ = ["new_bag"]

# Version 8 keeps QoS as a string of numeric policies, which every release of Jazzy reads.
_METADATA_VERSION: Final = 8
_UNSET = QosTime(0, 0)
_DEFAULT_QOS = Qos(
    history=QosHistory.KEEP_LAST,
    depth=10,
    reliability=QosReliability.RELIABLE,
    durability=QosDurability.VOLATILE,
    deadline=_UNSET,
    lifespan=_UNSET,
    liveliness=QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=_UNSET,
    avoid_ros_namespace_conventions=False,
)


@contextmanager
def new_bag(
    path: str | Path, types: Mapping[str, str]
) -> Iterator[Callable[[str, int, bytes], None]]:
    """Yield `write(topic, time_ns, data)` for a new MCAP bag with these topics and their types."""
    if Path(path).exists():
        raise InputError(f"{path} exists, and a bag is never written over; choose another name")
    with new_output(path) as draft:
        # rosbags names the file after the folder, and `ros2 bag reindex` needs a number there.
        numbered = draft.with_name(f"{draft.name}_0")
        with Writer(numbered, version=_METADATA_VERSION, storage_plugin=StoragePlugin.MCAP) as bag:
            connections = {
                topic: bag.add_connection(
                    topic, name, typestore=typestore(), offered_qos_profiles=[_DEFAULT_QOS]
                )
                for topic, name in types.items()
            }
            yield lambda topic, time_ns, data: bag.write(connections[topic], time_ns, data)
        numbered.rename(draft)
