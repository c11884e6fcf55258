import signal

import psutil
import pytest

from support import wait_until

NODES = ["crowd_node", "solver_node", "teleop_node", "vcc4_driver_node", "vcc4_simulator_node"]


def catches(process, number):
    with open(f"/proc/{process.pid}/status") as status:
        caught = next(line for line in status if line.startswith("SigCgt")).split()[1]
    return int(caught, 16) >> (number - 1) & 1


@pytest.mark.parametrize("name", [*NODES, "web_node"])
def test_signals_during_start_up_and_shut_down_are_clean(ros, tmp_path, name):
    process = ros.start(name, port=0 if name == "web_node" else tmp_path / "camera")
    wait_until(lambda: catches(process, signal.SIGTERM))

    def signalled_to_the_end():
        process.send_signal(signal.SIGINT)
        process.send_signal(signal.SIGTERM)
        return process.poll() is not None

    wait_until(signalled_to_the_end)
    assert process.returncode == 0
    assert "Traceback" not in process.output


def test_a_node_opens_sockets_on_loopback_only(ros):
    process = ros.start("crowd_node")
    wait_until(lambda: "crowd" in ros.node.get_node_names())
    sockets = [socket for socket in psutil.net_connections("inet") if socket.pid == process.pid]
    assert {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ("use_sim_time:=1", "use_sim_time"),
        ("use_sim_time:=[]", "use_sim_time"),
        ("users:=[]", "users must be a whole number"),
        ("rectangles:=12", "put it in quotes"),
        ("users:=rtsp://admin:secret@camera/", "admin:***@camera"),
        ("qos_overrides./diagnostics.publisher.depth:=[1, a]", "bad ROS arguments"),
        ("qos_overrides.NAMESPACE/user_rectangles.publisher.depth:=-1", "depth must be"),
        ("qos_overrides.NAMESPACE/user_rectangles.publisher.depth:=many", "depth"),
        ("qos_overrides.NAMESPACE/user_rectangles.publisher.history:=all", "keep_all"),
    ],
)
def test_a_bad_parameter_gives_an_error_and_status_2(ros, tmp_path, argument, cause):
    name, value = argument.replace("NAMESPACE", ros.namespace).split(":=")
    (tmp_path / "bad.yaml").write_text(f"/**:\n  ros__parameters:\n    {name}: {value}\n")
    process = ros.start("crowd_node", "--params-file", tmp_path / "bad.yaml")
    assert process.wait(60) == 2
    assert cause in process.output
    assert "Traceback" not in process.output
