"""The link against scripted answers on a real pseudo-terminal."""

import contextlib
import os
import select
import threading
import time

import pytest

from sharecam_ros.cameras.errors import LostAnswer, PortError, Silence
from sharecam_ros.cameras.serial_port import SerialPort
from sharecam_ros.cameras.vcc4 import commands as c
from sharecam_ros.cameras.vcc4 import link as link_module
from sharecam_ros.cameras.vcc4.link import Link
from sharecam_ros.cameras.vcc4.refusal import Refused

STATUS, SHORT_STATUS = b"\xfe000030000\xef", b"\xfe0000000\xef"


@contextlib.contextmanager
def scripted(*replies, device=0):
    """A link whose nth command gets the nth reply, and the times at which commands came."""
    camera_end, host_end = os.openpty()
    port, times, done = SerialPort(os.ttyname(host_end), 9600, False), [], threading.Event()

    def serve():
        while not done.is_set():
            if select.select([camera_end], [], [], 0.02)[0]:
                for _ in range(os.read(camera_end, 1000).count(b"\xef")):
                    times.append(time.monotonic())
                    os.write(camera_end, replies[min(len(times), len(replies)) - 1])

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield Link(port, device), times
    finally:
        done.set()
        thread.join()
        port.close()
        os.close(camera_end)
        os.close(host_end)


@pytest.mark.parametrize("late", [b"\xfe00001111\xef", b"\xfe0050\xef"])
@pytest.mark.parametrize("comes_after", [1, 2])
def test_a_late_answer_is_never_taken_for_the_next_commands(late, comes_after):
    # However long the link waits, the late answer comes only after it has sent something else.
    replies = [b"?", *[b""] * (comes_after - 1), late + STATUS, SHORT_STATUS, b"\xfe00002222\xef"]
    with scripted(*replies) as (link, _):
        with pytest.raises(LostAnswer):
            link.request(c.READ_ZOOM)
        assert link.request(c.READ_ZOOM_MAX) == "2222"


def test_nothing_is_sent_while_the_camera_may_still_hold_an_answer():
    with scripted(b"", STATUS, SHORT_STATUS, b"\xfe00002222\xef") as (link, times):
        start_sec = time.monotonic()
        assert link.ask(c.READ_ZOOM) == "2222"
        assert times[1] - start_sec >= 1.0


def test_frames_of_other_devices_and_other_shapes_are_passed_over():
    reply = b"\xfe03001111\xef\xfe0200\xef\xfa02\x00\x580\xef\xfe02002222\xef"
    with scripted(reply, device=2) as (link, _):
        assert link.request(c.READ_ZOOM) == "2222"


@pytest.mark.parametrize("code", [b"30", b"50", b"90", b"11"])
def test_only_busy_is_retried(code):
    with scripted(b"\xfe0010\xef", b"\xfe00" + code + b"\xef") as (link, times):
        with pytest.raises(Refused, match=f"error {code.decode()}"):
            link.ask(c.STOP)
        assert len(times) == 2 and times[1] - times[0] >= 0.05


def test_busy_is_retried_only_so_often(monkeypatch):
    monkeypatch.setattr(link_module, "_BUSY_LIMIT", 3)
    with scripted(b"\xfe0010\xef") as (link, times):
        with pytest.raises(Refused, match="stays busy"):
            link.ask(c.STOP)
        assert len(times) == 4


def test_gibberish_points_to_the_baud_rate():
    with scripted(b"\x80\x00\xf8") as (link, _), pytest.raises(Silence, match=r"not a VC-C4.*9600"):
        link.greet()


@pytest.mark.parametrize("name", ["nonsense://x", "socket://127.0.0.1:port", "/dev/null"])
def test_whatever_pyserial_raises_is_a_port_error(name):
    with pytest.raises(PortError, match="cannot open"):
        SerialPort(name, 9600, False)


def test_a_forbidden_port_points_to_the_dialout_group(monkeypatch):
    def forbid(*_):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:  # The tests may run as root, to whom nothing is denied.
        patch.setattr(os, "open", forbid)
        with pytest.raises(PortError, match="dialout"):
            SerialPort("/dev/null", 9600, False)
