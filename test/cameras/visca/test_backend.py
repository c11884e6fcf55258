"""The back end and the simulator together, through each reported quirk."""

import contextlib
import math
import socket
import uuid
from dataclasses import replace

import pytest

from sharecam_ros.cameras import Phase, Supervisor, open_backend
from sharecam_ros.cameras.simulation.head import SimulatedHead
from sharecam_ros.cameras.visca.models import MODELS, model_named
from sharecam_ros.cameras.visca.simulator import ViscaSimulator
from sharecam_ros.control.limits import check_head_limits
from sharecam_ros.exceptions import InputError
from support import wait_until
from support.contract import check_contract, simulated

SCHEMES = "visca", "visca+tcp", "visca+udp", "visca+serial"
STRANGER = replace(model_named("PTZOptics-12x"), id=0x1234)
RANGES = {"pan_range": (-0.5, 1.0), "tilt_range": (-0.25, 0.5)}


@pytest.fixture
def rig(tmp_path):
    with contextlib.ExitStack() as stack:

        def start(scheme="visca", simulator=(), faults=(), **settings):
            place = tmp_path / "camera" if scheme == "visca+serial" else "127.0.0.1:0"
            camera = stack.enter_context(ViscaSimulator(f"{scheme}://{place}", **dict(simulator)))
            for fault in faults:
                camera.inject(fault)
            return camera, stack.enter_context(Supervisor(open_backend(camera.url, **settings)))

        yield start


def arrive(camera, driver, pose):
    def arrived():
        state, near = driver.state, pytest.approx(pose, abs=2e-3)
        return state.ready and not state.moving and state.view == near and camera.view() == near

    wait_until(arrived)


def go(camera, driver, pose):
    driver.point(*pose)
    arrive(camera, driver, pose)


@pytest.mark.parametrize(
    ("scheme", "model"),
    list(zip(SCHEMES, ("SRG-300H", "BRC-X1000", "SRG-360SHE", "EVI-D70"), strict=True)),
)
def test_contract(tmp_path, scheme, model):
    def simulator():
        place = tmp_path / uuid.uuid4().hex if scheme == "visca+serial" else "127.0.0.1:0"
        return ViscaSimulator(f"{scheme}://{place}", model)

    check_contract(simulated(simulator))


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_each_model_is_recognised_and_reaches_a_pose(rig, model):
    named = {} if model.id else {"model": model.name}
    camera, driver = rig(simulator={"model": model}, **named)
    go(camera, driver, (-0.1, 0.05, model.lens.hfov_at(0.04)))
    assert driver.state.details["model"] == model.name
    check_head_limits(driver.state.limits)


@pytest.mark.parametrize(
    ("scheme", "faults"),
    [
        *((scheme, ("split_replies", "noise", "wrong_address")) for scheme in SCHEMES),
        *((scheme, ("lost_replies",)) for scheme in SCHEMES[:2]),
        ("visca", ("slow", "stuck_status", "small_numbers")),
        ("visca+udp", ("no_retarget",)),
    ],
)
def test_a_new_target_during_a_move_wins(rig, scheme, faults):
    camera, driver = rig(scheme, faults=faults)
    driver.point(2.9, 1.5, 0.05)
    wait_until(lambda: camera.view().pan > 0.1)
    go(camera, driver, (0.6, 0.3, 0.8))


def test_a_new_target_is_taken_at_once_although_both_sockets_are_full(rig):
    camera, driver = rig(simulator={"head": SimulatedHead(speeds=(0.01, 0.01, 0.001))})
    driver.point(2.9, 1.5, 0.05)
    wait_until(lambda: all(camera.head.moving))
    driver.point(-1, 0, 0.05)
    wait_until(lambda: camera.view().pan < 0)


def test_small_sequence_numbers_are_kept_up():
    with ViscaSimulator() as camera, contextlib.closing(open_backend(camera.url)) as backend:
        camera.inject("small_numbers")
        backend.connect()
        assert all(backend.read() for _ in range(300))


def test_replies_to_a_fixed_port_are_heard(rig):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as spare:
        spare.bind(("127.0.0.1", 0))
        port = spare.getsockname()[1]
    camera, driver = rig("visca", {"reply_port": port}, ["fixed_reply_port"], reply_port=port)
    go(camera, driver, (0.2, 0.1, 1.0))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_stop_halts_head_and_lens_while_no_reply_comes(rig, scheme):
    camera, driver = rig(scheme, {"head": SimulatedHead(speeds=(0.01, 0.01, 0.001))})
    driver.point(2.9, 1.5, 0.05)
    wait_until(lambda: all(camera.head.moving))
    camera.inject("no_replies")
    driver.stop()
    wait_until(lambda: not any(camera.head.moving))


def test_power(rig):
    camera, driver = rig()
    go(camera, driver, (0.2, 0.1, 1.0))
    driver.set_power(False)
    wait_until(lambda: driver.state.phase is Phase.OFF and camera.view() is None)
    driver.set_power(True)
    arrive(camera, driver, (0.2, 0.1, 1.0))


def test_an_unknown_model_works_with_its_ranges(rig):
    head = SimulatedHead(*RANGES.values(), speeds=(9, 9, 9))
    camera, driver = rig(simulator={"model": STRANGER, "head": head}, **RANGES)
    wait_until(lambda: driver.state.ready and not any(head.moving))
    assert head.position == (0, 0, 0)
    assert driver.state.details["pan_counts"] == "[-413, 825]"  # 14.4 counts a degree.
    driver.point(0.8, -0.2, 1.0)
    wait_until(lambda: head.position[:2] == pytest.approx((0.8, -0.2), abs=2e-3))

    camera.received.clear()
    camera.inject("silence")
    wait_until(lambda: "no VISCA camera answers" in driver.state.message)
    camera.clear_faults()
    wait_until(lambda: driver.state.ready)
    assert not [message for message in camera.received if message[1:4] == b"\x01\x06\x01"]


def test_a_head_that_halts_on_its_way_is_not_taken_to_be_at_its_end(rig):
    head = SimulatedHead(*RANGES.values(), speeds=(9, 9, 9))
    drive, ignored = head.drive, [True]
    head.drive = lambda shares: None if shares[0] and ignored and ignored.pop() else drive(shares)
    _, driver = rig(simulator={"model": STRANGER, "head": head}, **RANGES)
    wait_until(lambda: driver.state.ready)
    assert driver.state.details["pan_counts"] == "[-413, 825]"


def test_given_counts_spare_the_search(rig):
    counts = {"pan_counts": (-413, 825), "tilt_counts": (-206, 413)}
    camera, driver = rig(simulator={"model": STRANGER}, **RANGES, **counts)
    wait_until(lambda: driver.state.ready)
    assert driver.state.view[:2] == pytest.approx((0, 0), abs=2e-3)
    assert {message[1] for message in camera.received} == {9}


def test_a_stop_ends_the_search_until_the_next_command(rig):
    head = SimulatedHead(speeds=(0.05, 0.05, 1))
    _, driver = rig(simulator={"model": STRANGER, "head": head}, **RANGES)
    wait_until(lambda: any(head.moving))
    driver.stop()
    wait_until(lambda: "must move" in driver.state.message)
    assert not any(head.moving)
    driver.point(0, 0, 1)
    wait_until(lambda: any(head.moving))
    driver.close()
    assert not any(head.moving)


def test_a_busy_port_is_named():
    with ViscaSimulator() as first, pytest.raises(InputError, match="in use"):
        ViscaSimulator(first.url).start()


def test_visca_over_ip_steers_the_simulator(monkeypatch):
    client = pytest.importorskip("visca_over_ip.camera")

    class OnLoopback(socket.socket):
        def bind(self, _):  # The client would take the camera's own port, on every interface.
            super().bind(("127.0.0.1", 0))

        def settimeout(self, _):  # Its 0.1 s is too short for a busy machine.
            super().settimeout(2)

    with ViscaSimulator() as camera:
        monkeypatch.setattr(socket, "socket", OnLoopback)
        remote = client.Camera("127.0.0.1", int(camera.url.rpartition(":")[2]))
        remote.pantilt(24, 20, -1536, 512)
        remote.zoom_to(0x16A1 / 0x4000)
        wait_until(lambda: not any(camera.head.moving))
        half_view = math.tan(math.radians(63.7) / 2)
        wanted = math.radians(-30), math.radians(10), 2 * math.atan(half_view / 2)
        assert camera.view() == pytest.approx(wanted)
        assert remote.get_pantilt_position() == (-1536, 512)
        assert remote.get_zoom_position() == 0x16A1
        remote.pantilt(1, -1)
        wait_until(lambda: camera.view().pan > wanted[0] and camera.view().tilt > wanted[1])
        remote.pantilt_home()
        wait_until(lambda: camera.view()[:2] == (0, 0))
        remote.close_connection()
