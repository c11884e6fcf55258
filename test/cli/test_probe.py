"""`sharecam probe` on a simulated camera."""

import select
import socket
import threading

import pytest
import serial
import yaml

from sharecam_ros.cameras.vapix.simulator import VapixSimulator
from sharecam_ros.cli.main import main
from sharecam_ros.vcc4 import Driver, DriverSettings
from support.vcc4 import CONTROL, RecordingSimulator, go

READS = {0x5C, 0x86, 0x87, 0x88, 0xB4}


def test_it_finds_the_baud_rate_and_leaves_a_cold_camera_as_it_was(tmp_path, capsys):
    with RecordingSimulator(tmp_path / "camera", baud=19200, model="VC-C4R") as camera:
        assert main(["probe", camera.port]) == 0
    printed = capsys.readouterr().out
    for text in ("19200", "VC-C4R", "V5-16", "-170.0 to +170.0", "-90.0 to +10.0", "not initial"):
        assert text in printed
    others = [(e.op, e.parameters) for e in camera.exchanges if e.op not in READS]
    assert others == [(CONTROL, "0"), (CONTROL, "1")]


def test_it_gives_the_pose_of_a_running_camera_once_the_driver_lets_go(tmp_path, capsys):
    with RecordingSimulator(tmp_path / "camera") as camera:
        with Driver(DriverSettings(camera.port)) as driver:
            go(driver, camera, (0.1, -0.05, 0.7))
            assert main(["probe", camera.port]) == 2
        assert main(["probe", camera.port]) == 0
    printed = capsys.readouterr()
    assert "another program" in printed.err and "+5.7, -2.8 degrees" in printed.out


@pytest.mark.parametrize(("fault", "state"), [("standby", "off,"), ("menu", "menu open")])
def test_it_only_reads_the_status_of_a_camera_that_will_not_talk(tmp_path, capsys, fault, state):
    with RecordingSimulator(tmp_path / "camera") as camera:
        camera.inject(fault)
        assert main(["probe", camera.port]) == 0
    assert state in capsys.readouterr().out
    assert {exchange.op for exchange in camera.exchanges} == {0x86}


def test_it_says_what_to_check(tmp_path, capsys):
    with RecordingSimulator(tmp_path / "camera") as camera:
        camera.inject("no_rts")
        assert main(["probe", camera.port, "--baud", "9600"]) == 1
    assert "RTS" in capsys.readouterr().out
    assert main(["probe", camera.port]) == 2
    assert "plugged in" in capsys.readouterr().err


def test_it_does_not_claim_a_rate_that_a_serial_server_set(tmp_path, capsys):
    def relay(server, port):
        with server.accept()[0] as client, serial.Serial(port, 19200, timeout=0) as line:
            while True:
                if client in select.select([client, line], [], [])[0]:
                    if not (data := client.recv(99)):
                        return
                    line.write(data)
                client.sendall(line.read(99))

    camera = RecordingSimulator(tmp_path / "camera", baud=19200)
    with camera, socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=relay, args=(server, camera.port), daemon=True).start()
        assert main(["probe", f"socket://127.0.0.1:{server.getsockname()[1]}"]) == 0
    printed = capsys.readouterr()
    assert "server sets the rate" in printed.out and "9600" not in printed.out + printed.err


def test_the_printed_parameters_are_a_file_that_ros_takes(capsys):
    options = "-p", "pan_range=[-1, 1.5]", "-p", "video=rtsp://cam.test/?password=s3cret"
    with VapixSimulator() as camera:
        assert main(["probe", camera.url, *options]) == 0
    text = capsys.readouterr().out.partition("# Parameters for camera_node:")[2]
    found = yaml.safe_load(text)["/**/camera"]["ros__parameters"]
    assert list(map(type, found["pan_range"])) == [float, float]
    assert found["video"] == "rtsp://cam.test/?password=***"
