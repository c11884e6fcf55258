"""A pseudo-terminal, and the link by which a driver finds it."""

import contextlib
import fcntl
import os
import re
import struct
import tty
from pathlib import Path

from serial.serialposix import BOTHER, TCGETS2, TCSETS2

from sharecam_ros.exceptions import InputError

__all__ = ["Terminal"]

# Linux's struct termios2, which unlike termios can hold 14400 baud: four words of flags, the line
# discipline with the control characters, and the two speeds.
_TERMIOS2 = struct.Struct("4I20s2I")
_SPEED_BITS = 0o10017


class Terminal:
    """The camera's end of a serial cable.

    The link leads to the terminal by way of /proc/PID/fd. So when the simulator is killed its link
    dangles, whereas /dev/pts/N would soon be somebody else's terminal.
    """

    def __init__(self, link: Path, baud: int) -> None:
        self._link = link
        with contextlib.ExitStack() as undo:
            try:
                _remove_stale_link(link)
                # Holding the host's end open keeps the line up while no driver is connected.
                self._camera_end, self._host_end = os.openpty()
                undo.callback(os.close, self._camera_end)
                undo.callback(os.close, self._host_end)
                os.set_blocking(self._camera_end, False)
                tty.setraw(self._host_end)
                self._set_baud(baud)
                self._target = f"/proc/{os.getpid()}/fd/{self._host_end}"
                link.symlink_to(self._target)
            except OSError as error:
                raise InputError(f"cannot put a link at {link}: {error.strerror}") from error
            self._descriptors = undo.pop_all()

    def fileno(self) -> int:
        return self._camera_end

    @property
    def baud(self) -> int:
        """The rate that the host has set."""
        return self._attributes()[-1]

    def read(self) -> bytes:
        try:
            return os.read(self._camera_end, 4096)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        with contextlib.suppress(BlockingIOError):  # What no host reads is lost, as on a wire.
            os.write(self._camera_end, data)

    def close(self) -> None:
        with self._descriptors, contextlib.suppress(OSError):
            if os.readlink(self._link) == self._target:
                self._link.unlink()

    def _attributes(self) -> tuple[int, ...]:
        return _TERMIOS2.unpack(fcntl.ioctl(self._host_end, TCGETS2, bytes(_TERMIOS2.size)))

    def _set_baud(self, baud: int) -> None:
        inputs, outputs, control, *others, _, _ = self._attributes()
        control = control & ~_SPEED_BITS | BOTHER
        attributes = _TERMIOS2.pack(inputs, outputs, control, *others, baud, baud)
        fcntl.ioctl(self._host_end, TCSETS2, attributes)


def _remove_stale_link(link: Path) -> None:
    """Remove a link to a pseudo-terminal that is gone, and refuse to touch anything else."""
    if not os.path.lexists(link):
        return
    if not link.is_symlink() or not re.fullmatch(r"/(proc/\d+/fd|dev/pts)/\d+", os.readlink(link)):
        raise InputError(f"{link} exists and is not a simulator's link: choose another port")
    if link.is_char_device():
        raise InputError(f"{link} is in use, probably by another simulator: choose another port")
    link.unlink()
