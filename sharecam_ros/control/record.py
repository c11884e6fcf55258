"""What a decision rested on, as in a DecisionRecord message, and how to make it again."""

import json
import math
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sharecam_ros.control.arbiter import CameraCommand, CameraState
from sharecam_ros.control.basis import Basis
from sharecam_ros.control.choice import ZONE_LOSS, choose
from sharecam_ros.control.keep_out import is_clear
from sharecam_ros.control.planner import Decision
from sharecam_ros.control.rectangle_array import RectangleArray
from sharecam_ros.control.settings import QUEUE, SolverSettings
from sharecam_ros.control.sources import MAX_USERS
from sharecam_ros.control.users import Users
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Limits, Pose
from sharecam_ros.settings import updated
from sharecam_ros.solver import Frame

__all__ = ["COMMAND", "SOLVE", "Record", "packed_waits", "redo", "redo_solve", "settings_json"]

SOLVE, COMMAND = 0, 1

Poses = tuple[Pose | None, ...]

_APPROXIMATE = ("approx", "continuous", "slices", "stairs")
_ROUNDING = 1e-7  # Allows for sums that were kept up to date rather than made afresh.


@dataclass(frozen=True, eq=False)
class Record:
    """A DecisionRecord without ROS. msg/DecisionRecord.msg explains the fields."""

    kind: int
    settings: SolverSettings
    states: tuple[CameraState, ...]
    results: Poses
    holders: tuple[int | None, ...]
    inputs: tuple[int, ...] = ()
    """Each array's `checksum`."""
    waits_ns: NDArray[np.int64] | None = None
    may_keep: bool = False
    incremental: bool = False
    cut_short: bool = False
    stamp_ns: int = 0
    started_ns: int = 0
    sequence: int = 0
    last_solve: int = 0

    @classmethod
    def of_solve(cls, decision: Decision) -> "Record":
        """Return the record of a round, yet to be stamped and numbered."""
        basis, arrays = decision.basis, decision.basis.users.arrays
        return cls(
            SOLVE,
            basis.settings,
            basis.states,
            decision.poses,
            basis.holders or (None,) * len(basis.states),
            tuple(arrays[name].checksum for name in basis.users.by_source),
            basis.waits_ns,
            basis.may_keep,
            decision.incremental,
            decision.choice.cut_short,
        )

    @classmethod
    def of_command(cls, command: CameraCommand) -> "Record":
        """Return the record of a command, yet to be stamped and numbered."""
        return cls(COMMAND, command.settings, (command.state,), (command.pose,), (None,))

    @classmethod
    def of(cls, message: Any) -> "Record":
        """Read a message of rclpy or of rosbags. Raises InputError if it is malformed."""
        try:
            if message.kind not in (SOLVE, COMMAND) or not len(message.cameras):
                raise ValueError("it needs a known kind and a camera")
            return cls(
                int(message.kind),
                _settings(message.settings),
                tuple(map(_state, message.cameras)),
                tuple(_optional(Pose, camera.result) for camera in message.cameras),
                tuple(int(c.holder) if c.holder >= 0 else None for c in message.cameras),
                tuple(map(int, message.inputs)),
                _waits(bytes(message.waits)),
                bool(message.may_keep),
                bool(message.incremental),
                bool(message.cut_short),
                _nanoseconds(message.header.stamp),
                _nanoseconds(message.started),
                int(message.sequence),
                int(message.last_solve),
            )
        except (InputError, ValueError, TypeError, RecursionError, zlib.error) as error:
            raise InputError(f"malformed DecisionRecord: {error}") from error


def redo(record: Record, arrays: Iterable[RectangleArray] = ()) -> Poses:
    """Make a recorded decision again. If the node decided rightly, this equals `record.results`.

    Frames that differ from a fresh solve's but are as good count as right: see `redo_solve`.

    Args:
        record: The decision. Replace its `settings` to see what others would have given.
        arrays: For a SOLVE, the arrays whose checksums are `record.inputs`, in any order.

    Raises:
        InputError: If the record does not fit the arrays.
    """
    settings, states = record.settings, record.states
    if record.kind == COMMAND:
        return (states[0].wanted(settings),)
    by_source = {array.source: array for array in arrays}
    users = Users().updated(by_source, states[0].camera(settings).aspect, settings.blocked)
    waits_ns = np.zeros(len(users), np.int64) if record.waits_ns is None else record.waits_ns
    if len(waits_ns) != len(users) or any(
        row >= len(users) for row in filter(None, record.holders)
    ):
        raise InputError(f"the DecisionRecord is not about these {len(users):,} users")
    margin = 0.0
    if record.incremental:  # A bound from a search that was cut short would prove little.
        settings = replace(settings, max_solve_time=0.0)
        # Two frames that tie need no longer do so once they have stepped aside from a zone.
        margin = 1.0 if record.cut_short else ZONE_LOSS if settings.zones else 0.0
    basis = Basis(settings, users, states, waits_ns, record.holders, record.may_keep)
    return redo_solve(basis, record.results, margin)


def redo_solve(basis: Basis, poses: Poses, margin: float = 0.0) -> Poses:
    """Return `poses` if they are as good as those of a fresh solve, and otherwise the fresh ones.

    An incremental solve, or another release, may break a tie in another way. So allowed frames
    will do if they keep the method's promise, less the share `margin`.
    """
    settings, fresh, frames = basis.settings, choose(basis), basis.frames_at(poses)
    if fresh.poses == poses or settings.method == QUEUE or not any(fresh.frames):
        return fresh.poses
    if not all(_allowed(frame, basis, index) for index, frame in enumerate(frames) if frame):
        return fresh.poses
    share = 1 - settings.epsilon if settings.method in _APPROXIMATE else 1.0
    if basis.may_keep and frames == basis.last_frames:
        share /= 1 + settings.min_gain
    elif basis.may_keep and settings.min_gain and fresh.frames == basis.last_frames:
        share = 1 + settings.min_gain
    as_good = basis.score(frames) >= (share - margin - _ROUNDING) * basis.score(fresh.frames)
    return poses if as_good else fresh.poses


def _allowed(frame: Frame, basis: Basis, index: int) -> bool:
    if (camera := basis.serving.get(index)) is None or not all(map(math.isfinite, frame)):
        return False
    on_a_level = np.isclose(camera.widths(), frame.width, rtol=1e-9, atol=0).any()
    return (
        (on_a_level or basis.settings.method == "continuous")
        and math.dist(frame, camera.frame(*frame[:3])) < 1e-9
        and is_clear(frame, basis.settings.zones)
    )


@lru_cache(maxsize=1)
def settings_json(settings: SolverSettings) -> str:
    """Return the message's field `settings`."""
    defaults = vars(SolverSettings())
    return json.dumps({k: value for k, value in vars(settings).items() if value != defaults[k]})


def packed_waits(waits_ns: NDArray[np.int64] | None) -> bytes:
    """Return the message's field `waits`."""
    return b"" if waits_ns is None else zlib.compress(waits_ns.astype("<i8").tobytes(), 1)


@lru_cache(maxsize=4)
def _settings(text: str) -> SolverSettings:
    return updated(SolverSettings(), dict(json.loads(text)))


def _waits(data: bytes) -> NDArray[np.int64] | None:
    if not data:
        return None
    return np.frombuffer(zlib.decompressobj().decompress(data, 8 * MAX_USERS), "<i8")


def _state(camera: Any) -> CameraState:
    return CameraState(
        name=camera.name,
        head_limits=_optional(Limits, camera.head_limits),
        available=bool(camera.available),
        hold=bool(camera.hold),
        override=_optional(Pose, camera.ptz_override),
        last_command=_optional(Pose, camera.last_command),
        last_command_stamp_ns=_nanoseconds(camera.last_command_stamp),
        crowd=_optional(Pose, camera.last_frame),
    )


def _optional(kind: Any, values: Any) -> Any:
    if not all(map(math.isfinite, values)):
        raise ValueError(f"{list(values)} is not finite")
    return kind(*map(float, values)) if len(values) else None


def _nanoseconds(time: Any) -> int:
    return int(time.sec) * 10**9 + int(time.nanosec)
