"""What the back ends of ONVIF and VAPIX share."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sharecam_ros.cameras.address import Login
from sharecam_ros.cameras.contract import Backend, Capabilities, Position
from sharecam_ros.cameras.errors import LostAnswer
from sharecam_ros.cameras.http.client import BadReply, HttpClient
from sharecam_ros.cameras.settings import CameraSettings
from sharecam_ros.settings import setting

__all__ = ["HttpBackend", "HttpSettings", "aspect_ratio", "number"]

_BAD_READINGS_IN_A_ROW = 3


@dataclass(frozen=True)
class HttpSettings(CameraSettings):
    """The settings of a camera that speaks HTTP."""

    reply_timeout: float = setting(
        3.0, "Longest wait for a whole reply, in seconds.", low=0.1, high=60.0
    )
    top_speed: float = setting(
        2.0,
        "The camera's fastest speed, in rad/s. It scales `pan_speed` and `tilt_speed` for a "
        "camera that does not state its speeds.",
        low=0.01,
        high=20.0,
    )

    def speed_shares(self) -> list[float]:
        """The speeds of pan and tilt as parts of the fastest."""
        return [min(s / self.top_speed, 1.0) or 1.0 for s in (self.pan_speed, self.tilt_speed)]


def number(text: object) -> float | None:
    """The number in a camera's text, or None if it has none that could be a position."""
    try:
        value = float(str(text))
    except ValueError:
        return None
    return round(value, 9) if abs(value) < 1e9 else None


def aspect_ratio(sizes: Iterable[Sequence[object]]) -> float:
    """The shape of the first of these widths and heights that could be a picture's, or 16:9."""
    for width, height in (map(number, size) for size in sizes):
        if width and height and 0.25 <= width / height <= 4:
            return width / height
    return 16 / 9


class HttpBackend(Backend):
    """A back end with an HTTP client. It passes over a single reading that makes no sense."""

    settings: HttpSettings
    stop_is_thread_safe = True
    poll_pauses_sec = (0.04, 0.1)

    def __init__(self, url: str, settings: HttpSettings) -> None:
        super().__init__(url, settings)
        self.http = HttpClient(
            self.url,
            Login(),
            settings.certificate_file,
            settings.reply_timeout,
            lambda: self.pause(0),
        )
        self.stale_sec = max(self.stale_sec, settings.reply_timeout / 2)
        self.counts["bad replies"] = 0
        self._bad_readings = 0
        self._advice: list[str] = []

    @abstractmethod
    def discover(self) -> Capabilities:
        """Ask the camera what it can do."""

    @abstractmethod
    def measure(self) -> Position:
        """Ask for the position. Raise BadReply if the reply holds none."""

    @abstractmethod
    def present_advice(self) -> list[str]:
        """The warnings that come and go during one connection."""

    def connect(self) -> Capabilities:
        self.http.close()
        self.http.login, self._advice = self.login(), []
        return self.discover()

    def read(self) -> Position:
        try:
            position = self.measure()
        except BadReply as error:
            self.counts["bad replies"] += 1
            self._bad_readings += 1
            if self._bad_readings >= _BAD_READINGS_IN_A_ROW:
                raise
            raise LostAnswer(str(error)) from None
        self._bad_readings = 0
        self.warning = "; ".join(self._advice + self.present_advice())
        return position

    def close(self) -> None:
        self.http.close()

    def advise_calibration(self) -> None:
        """Call this if the lens is a guess."""
        if not self.settings.calibration_zoom:
            self._advice.append("the camera gives no field of view: run calibrate_camera")
