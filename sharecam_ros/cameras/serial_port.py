"""A pyserial port that never blocks for long and fails in only one way."""

import contextlib
import errno
import os
from collections.abc import Iterator

import serial

from sharecam_ros.cameras.errors import PortError
from sharecam_ros.exceptions import InputError

__all__ = ["SerialPort", "port_in_url"]

_READ_SEC = 0.02
_WRITE_SEC = 0.4
_ADVICE = {
    errno.ENOENT: "check that the adapter is plugged in, and its name in /dev/serial/by-id",
    errno.EACCES: "join the dialout group (sudo usermod -aG dialout $USER) and log in again",
    errno.EAGAIN: "another program has the port, perhaps a second driver",
    errno.EBUSY: "another program has the port, perhaps ModemManager",
}


def port_in_url(url: str) -> str:
    """Return what follows a camera's scheme: a device, or a pyserial URL such as socket://HOST:1."""
    scheme, _, port = url.strip().partition("://")
    if not port:
        raise InputError(f"{url!r} names no port: write {scheme.rstrip(':')}:///dev/ttyUSB0")
    return port


class SerialPort:
    """A device or pyserial URL, locked against other users. Failures raise PortError."""

    def __init__(self, name: str, baud: int, rtscts: bool) -> None:
        self.name, self.baud = name, baud
        with self._failing_as("cannot open"):
            # pyserial raises RTS as it opens the port. A VC-C4 answers only while it is up.
            self._serial = serial.serial_for_url(
                name,
                baudrate=baud,
                rtscts=rtscts,
                exclusive=True,
                timeout=_READ_SEC,
                write_timeout=None if name.lower().startswith("rfc2217:") else _WRITE_SEC,
            )

    def read(self, wait: bool = True) -> bytes:
        """Return what has come. With `wait`, allow a moment for the first byte."""
        with self._failing_as("lost"):
            return self._serial.read(self._serial.in_waiting or int(wait))

    def write(self, data: bytes) -> None:
        with self._failing_as("lost"):
            self._serial.write(data)

    def discard_input(self) -> None:
        # Read, not reset: over RFC 2217 a reset is a slow round trip.
        with self._failing_as("lost"):
            for _ in range(1024):
                if not self._serial.in_waiting:
                    break
                self._serial.read(self._serial.in_waiting)

    def discard_output(self) -> None:
        """Drop what flow control has held back, lest it reach the camera much later."""
        with self._failing_as("lost"):
            self._serial.reset_output_buffer()

    def close(self) -> None:
        with contextlib.suppress(PortError), self._failing_as("cannot close"):
            self._serial.close()

    @contextlib.contextmanager
    def _failing_as(self, what: str) -> Iterator[None]:
        try:
            yield
        # Besides its own, pyserial lets through OSError, termios.error, ValueError and more.
        except Exception as error:
            number = getattr(error, "errno", None)
            advice = _ADVICE.get(number or 0, "check the port's name, the adapter and its cable")
            cause = os.strerror(number) if number else error
            raise PortError(f"{what} {self.name} ({cause}): {advice}") from error
