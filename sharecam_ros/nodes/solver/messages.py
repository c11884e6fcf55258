"""The solver node's messages, to and from plain values."""

from geometry_msgs.msg import Point32, PolygonStamped
from std_msgs.msg import Header

from sharecam_ros.control import Decision, SolverSettings
from sharecam_ros.exceptions import InputError
from sharecam_ros.msg import CameraLimits, Solution
from sharecam_ros.solver import Camera, Frame

__all__ = ["camera_of", "limits_message", "outline_message", "solution_message"]


def solution_message(header: Header, decision: Decision, solve_seconds: float) -> Solution:
    return Solution(
        header=header,
        **(decision.frame._asdict() if decision.frame else {}),
        satisfaction=decision.satisfaction,
        upper_bound=decision.upper_bound,
        users=decision.users,
        method=decision.settings.method,
        epsilon=decision.settings.epsilon,
        solve_seconds=solve_seconds,
    )


def outline_message(header: Header, frame: Frame) -> PolygonStamped:
    """The frame's corners, anticlockwise from the lower left, with x as pan and y as tilt."""
    outline = PolygonStamped(header=header)
    outline.polygon.points = [
        Point32(x=frame.pan + right * frame.width / 2, y=frame.tilt + up * frame.height / 2)
        for right, up in ((-1, -1), (1, -1), (1, 1), (-1, 1))
    ]
    return outline


def limits_message(header: Header, settings: SolverSettings) -> CameraLimits:
    names = CameraLimits.get_fields_and_field_types().keys() - {"header"}
    return CameraLimits(header=header, **{name: getattr(settings, name) for name in names})


def camera_of(limits: CameraLimits) -> Camera | None:
    """The camera that a message describes, or None if there can be no such camera."""
    try:
        return Camera(
            pan=(limits.min_pan, limits.max_pan),
            tilt=(limits.min_tilt, limits.max_tilt),
            width=(limits.min_hfov, limits.max_hfov),
            aspect=limits.aspect_ratio,
        )
    except InputError:
        return None
