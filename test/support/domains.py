"""ROS domains for tests, apart from each other and from any system that runs on this machine."""

import fcntl
import os
import socket
import tempfile
from pathlib import Path

_PARTICIPANTS = 32  # As many as the loopback profile looks for.


def claim_domain():
    """A domain that nobody else has, and the open file that keeps other test runs out of it."""
    for domain in range(40, 100):
        path = Path(tempfile.gettempdir(), f"sharecam-test-{os.getuid()}-domain-{domain}")
        lock = path.open("w")
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            pass
        else:
            # A test's solver would steer a real camera whose driver is in the same domain.
            if str(domain) != os.environ.get("ROS_DOMAIN_ID") and not has_nodes(domain):
                return domain, lock
        lock.close()
    raise RuntimeError("no free ROS domain")


def has_nodes(domain):
    """Whether any of the domain's discovery ports, which the RTPS standard fixes, is taken."""
    for participant in range(_PARTICIPANTS):
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            try:
                probe.bind(("127.0.0.1", 7410 + 250 * domain + 2 * participant))
            except OSError:
                return True
    return False
