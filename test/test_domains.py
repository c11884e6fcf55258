"""The tests keep out of a system that is running on the same machine."""

import subprocess
import sys

from support.domains import claim_domain, has_nodes

NODE = "import rclpy; rclpy.init(); node = rclpy.create_node('robot'); print(flush=True); input()"


def claim_and_release():
    domain, lock = claim_domain()
    lock.close()
    return domain


def test_a_domain_with_a_node_is_noticed(monkeypatch):
    domain, lock = claim_domain()
    monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with lock, subprocess.Popen([sys.executable, "-c", NODE], **pipes) as robot:
        robot.stdout.readline()
        assert has_nodes(domain)
        robot.communicate(b"\n")
        assert not has_nodes(domain)


def test_the_user_s_own_domain_is_never_taken(monkeypatch):
    own = claim_and_release()
    monkeypatch.setenv("ROS_DOMAIN_ID", str(own))
    assert claim_and_release() != own
