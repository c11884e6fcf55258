"""The solver node's messages, to and from plain values."""

import array
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point32, PolygonStamped
from std_msgs.msg import Header

from sharecam_ros.control import Decision, SolverSettings
from sharecam_ros.control.arbiter import CameraState
from sharecam_ros.control.record import Record, packed_waits, settings_json
from sharecam_ros.control.rectangle_array import source_key
from sharecam_ros.control.sample import Sample
from sharecam_ros.control.turns import Turns
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import clamp
from sharecam_ros.msg import (
    CameraLimits,
    CameraRecord,
    CrowdSample,
    DecisionRecord,
    Solution,
    SolverStatus,
)
from sharecam_ros.solver import Camera, Frame

__all__ = [
    "camera_of",
    "outline_message",
    "record_message",
    "sample_message",
    "solution_message",
    "status_message",
    "time_message",
]

_SOON_SEC = 1e-3  # A wait of 0 is kept for the user who has the slot.
_LARGEST = 3e38  # Of a float32.


def time_message(time_ns: int) -> Time:
    """Return nanoseconds as a ROS time."""
    return Time(sec=time_ns // 10**9, nanosec=time_ns % 10**9)


def solution_message(
    header: Header, decision: Decision, frame: Frame | None, solve_seconds: float
) -> Solution:
    """Return one camera's frame, with the figures of all cameras together."""
    return Solution(
        header=header,
        **(frame._asdict() if frame else {}),
        satisfaction=decision.satisfaction,
        upper_bound=decision.upper_bound,
        users=decision.users,
        method=decision.settings.method,
        epsilon=decision.settings.epsilon,
        solve_seconds=solve_seconds,
    )


def outline_message(header: Header, frame: Frame) -> PolygonStamped:
    """Return the frame's corners, anticlockwise from the lower left. x is pan and y is tilt."""
    outline = PolygonStamped(header=header)
    outline.polygon.points = [
        Point32(x=frame.pan + right * frame.width / 2, y=frame.tilt + up * frame.height / 2)
        for right, up in ((-1, -1), (1, -1), (1, 1), (-1, 1))
    ]
    return outline


def record_message(record: Record) -> DecisionRecord:
    """Return the message that `Record.of` reads."""
    cameras = [
        CameraRecord(
            name=state.name,
            head_limits=state.head_limits or (),
            available=state.available,
            hold=state.hold,
            ptz_override=state.override or (),
            last_command=state.last_command or (),
            last_command_stamp=time_message(state.last_command_stamp_ns),
            last_frame=state.crowd or (),
            holder=-1 if holder is None else holder,
            result=result or (),
        )
        for state, holder, result in zip(record.states, record.holders, record.results, strict=True)
    ]
    return DecisionRecord(
        header=Header(stamp=time_message(record.stamp_ns)),
        started=time_message(record.started_ns),
        sequence=record.sequence,
        last_solve=record.last_solve,
        kind=record.kind,
        settings=settings_json(record.settings),
        cameras=cameras,
        inputs=array.array("Q", record.inputs),
        waits=array.array("B", packed_waits(record.waits_ns)),
        may_keep=record.may_keep,
        incremental=record.incremental,
        cut_short=record.cut_short,
    )


def sample_message(header: Header, sample: Sample) -> CrowdSample:
    """Return the crowd's sample."""
    pans, tilts, widths, heights = (array.array("f", column) for column in sample.rectangles.T)
    return CrowdSample(
        header=header,
        users=sample.users,
        synthetic_users=sample.synthetic_users,
        sources=array.array("I", sample.sources),
        user_ids=array.array("Q", sample.user_ids),
        synthetic=sample.synthetic.tolist(),
        pans=pans,
        tilts=tilts,
        widths=widths,
        heights=heights,
        weights=array.array("f", sample.weights),
    )


def status_message(
    state: CameraState, settings: SolverSettings, turns: Turns, now_ns: int, **fields: Any
) -> SolverStatus:
    """Return one camera's status. `fields` are those that only the node knows."""
    remaining_sec = 0.0 if turns.end_ns is None else max(turns.end_ns - now_ns, 0) / 1e9
    users = [*turns.holders, *(user for user, _ in turns.upcoming)]
    waits_sec = [0.0] * len(turns.holders)
    waits_sec += [clamp(remaining_sec + sec, _SOON_SEC, _LARGEST) for _, sec in turns.upcoming]
    return SolverStatus(
        in_control=state.in_control,
        frame_left=state.has_frame_left(settings),
        method=settings.method,
        epsilon=settings.epsilon,
        fairness=settings.fairness,
        keep_out=settings.keep_out,
        blocked=settings.blocked,
        turn_duration=turns.duration_sec,
        turn_remaining=remaining_sec,
        waiting=turns.waiting,
        turn_sources=[source_key(user.source) for user in users],
        turn_user_ids=[user.user_id for user in users],
        turn_waits=waits_sec,
        **fields,
    )


def camera_of(limits: CameraLimits) -> Camera | None:
    """Return the camera that a message describes, or None if there can be no such camera."""
    try:
        return Camera(
            pan=(limits.min_pan, limits.max_pan),
            tilt=(limits.min_tilt, limits.max_tilt),
            width=(limits.min_hfov, limits.max_hfov),
            aspect=limits.aspect_ratio,
        )
    except InputError:
        return None
