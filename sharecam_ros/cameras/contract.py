"""What a back end must do: connect, say what the camera can do, move, stop and read."""

import threading
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from sharecam_ros.cameras.address import Login, find_login, split_url
from sharecam_ros.cameras.errors import Interrupted
from sharecam_ros.cameras.optics import GUESSED_LENS, ZoomTable
from sharecam_ros.cameras.settings import CameraSettings
from sharecam_ros.geometry import Pose
from sharecam_ros.redaction import redact

__all__ = ["Axis", "Backend", "Capabilities", "Position"]


class Position(NamedTuple):
    """Where the three motors stand, each on the camera's own scale."""

    pan: float
    tilt: float
    zoom: float


class Axis(NamedTuple):
    """The scale of one motor, in the camera's own unit. For the zoom, `low` is the widest."""

    low: float
    high: float
    step: float = 0.0
    """Targets are multiples of this, and a reading that changes by half of it is motion.
    0 means a 20,000th of the travel, without rounding."""
    tolerance: float = 0.0
    """A move that ends this near its target has arrived. 0 means a 500th of the travel."""
    reach: tuple[float, float] | None = None
    """The part of the scale that may be used, if limits in the camera's settings narrow it."""
    noise: float = 0.0
    """A reading that changes by less than this is at rest. 0 means half a step."""


@dataclass(frozen=True)
class Capabilities:
    """What a back end found out when it connected."""

    model: str
    pan: Axis
    tilt: Axis
    zoom: Axis = field(default=Axis(0.0, 0.0))
    pan_range: tuple[float, float] | None = None
    """The angles at `pan.low` and `pan.high`, in radians. None: the user must give them."""
    tilt_range: tuple[float, float] | None = None
    lens: ZoomTable = GUESSED_LENS
    """The user's calibration replaces it."""
    aspect_ratio: float = 16 / 9
    video_url: str = ""
    """Where the camera's video is, without a login."""
    details: Mapping[str, str] = field(default_factory=dict)
    """Facts for the diagnostics and `sharecam probe`."""


class Backend(ABC):
    """One kind of camera. It has no thread and no retries: a `Supervisor` calls it.

    The constructor does no I/O, and raises InputError for a URL that can never work. Every other
    method must return within a second or two, and raises a `CameraError` or an OSError when it
    fails. Except after `LostAnswer`, `Busy` and `TargetRefused`, `connect` is then called again.
    """

    settings_type: ClassVar[type[CameraSettings]] = CameraSettings
    """Its fields become the node's parameters."""
    needs_ros: ClassVar[bool] = False
    """If true, the constructor takes the rclpy node as its third argument."""
    has_power_switch: ClassVar[bool] = False
    """If true, `connect` switches the camera as `power_on` says."""
    stop_is_thread_safe: ClassVar[bool] = False
    """If true, a stop does not wait for a call that hangs, but goes out from a second thread."""
    nominal_lens: ClassVar[ZoomTable] = GUESSED_LENS
    """Gives the field of view in `ptz_state` until the camera has answered."""

    poll_pauses_sec = (0.03, 0.1)
    """The pause between two readings, in motion and at rest."""
    stale_sec = 1.5
    """With no reading for this long, the camera is not ready."""
    retry_sec = 5.0
    """The first wait after three moves have missed their target. Each further wait is doubled."""
    stop_first_speeds: Position | None = None
    """For a camera that takes no new target while it moves: its motors' units a second."""
    reading_age_sec = 0.0
    """How old the position was when `read` returned it."""
    warning = ""
    """Something that the user should put right, although the camera works."""

    def __init__(self, url: str, settings: Any) -> None:
        self.url, self._url_login = split_url(url)
        """The URL's parts, without its login."""
        self.name = redact(self.url.geturl())
        """What messages call the camera."""
        self.counts: Counter[str] = Counter()
        """Incidents, such as lost answers, for the diagnostics."""
        self.settings = settings
        """Replaced between calls when a dynamic parameter changes."""
        self.power_on: bool | None = True
        """None during a probe, which must switch and move nothing."""
        self.halted = False
        """True from a stop until the next command: `connect` should then start no motion."""
        self.interrupted = threading.Event()
        """Set when a stop or the end is waiting for the present call to return."""

    @abstractmethod
    def connect(self) -> Capabilities:
        """Drop any connection that is broken, open one, and ask the camera what it can do."""

    @abstractmethod
    def move(self, target: Position) -> None:
        """Start towards a position within the axes' ranges. Do not wait for the motors."""

    @abstractmethod
    def stop(self) -> None:
        """Stop all motors. This is also called while the link is down, and must still try."""

    @abstractmethod
    def read(self) -> Position | None:
        """Measure the position. Return None if there is no new measurement."""

    def close(self) -> None:  # noqa: B027
        """Free the connection for good, without moving anything."""

    def nearest(self, pose: Pose) -> Pose:
        """Override this if some poses within the limits cannot be shown."""
        return pose

    def login(self) -> Login:
        """The user name and password. The file is read anew, so that it can be corrected."""
        return find_login(self._url_login, self.settings)

    def pause(self, duration_sec: float) -> None:
        """Sleep, but give way to a stop. Call it with 0 between the requests of a long job."""
        if self.interrupted.wait(duration_sec):
            raise Interrupted
