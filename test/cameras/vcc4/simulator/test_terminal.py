"""The simulator's port: whose it is, and how it behaves as a serial line."""

import os
import subprocess
import sys

import pytest
import serial

from sharecam_ros.exceptions import InputError
from sharecam_ros.vcc4.simulator import Simulator

ASK_STATUS, COLD_STATUS = b"\xff00\x00\x860\xef", b"\xfe000070010\xef"


def answers(link):
    with serial.Serial(str(link), timeout=10) as port:
        port.write(ASK_STATUS)
        return port.read_until(b"\xef") == COLD_STATUS


def test_the_link_of_a_killed_simulator_leads_nowhere_and_is_replaced(tmp_path):
    link = tmp_path / "camera"
    script = (
        "import os, sys; from sharecam_ros.vcc4.simulator import Simulator;"
        "Simulator(sys.argv[1]).start(); os.kill(os.getpid(), 9)"
    )
    subprocess.run([sys.executable, "-c", script, link], check=False)
    with Simulator(tmp_path / "takes the freed terminal"):
        assert link.is_symlink() and not link.exists()
        with Simulator(link):
            assert answers(link)
    assert not os.path.lexists(link)


def test_a_running_simulator_keeps_its_link(tmp_path):
    link = tmp_path / "camera"
    with Simulator(link):
        second = Simulator(link)
        with pytest.raises(InputError, match="in use"):
            second.start()
        second.close()
        assert answers(link)


@pytest.mark.parametrize(
    "make",
    [
        lambda path: path.write_text("mine"),
        lambda path: path.mkdir(),
        lambda path: path.symlink_to("/dev/null"),
        lambda path: path.symlink_to("unplugged-adapter"),
    ],
)
def test_nothing_else_is_replaced(tmp_path, make):
    path = tmp_path / "camera"
    make(path)
    before = path.lstat().st_ino
    with pytest.raises(InputError, match="not a simulator's link"):
        Simulator(path).start()
    assert path.lstat().st_ino == before


def test_a_file_that_took_the_links_place_is_left(tmp_path):
    path = tmp_path / "camera"
    with Simulator(path):
        path.unlink()
        path.write_text("mine")
    assert path.read_text() == "mine"


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot put a link at .*nowhere"):
        Simulator(tmp_path / "nowhere" / "camera").start()


def test_a_command_sent_before_the_last_is_answered_is_thrown_away(tmp_path):
    with (
        Simulator(tmp_path / "camera"),
        serial.Serial(str(tmp_path / "camera"), timeout=10) as port,
    ):
        port.write(b"junk" + ASK_STATUS + b"\xff00\x00\x900\xef")
        assert port.read_until(b"\xef") == COLD_STATUS
        port.write(ASK_STATUS)
        assert port.read_until(b"\xef") == COLD_STATUS
