"""A camera's host and two gateways behind nginx, as network namespaces with no route out."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from support import ROOT, wait_until
from support.ros import Process, executable

DOCS = (ROOT / "docs/public-page.md").read_text()
CAMERA, NEAR, FAR = HOSTS = (1, 2, 3)
VISITORS = """
import asyncio, json, ssl, sys, aiohttp

async def visit(http, pan):
    site = {"Host": "cam.example.org", "Origin": "https://cam.example.org"}
    trust = ssl.create_default_context(cafile=sys.argv[1])
    async with http.ws_connect("wss://127.0.0.1/camera/ws", ssl=trust, headers=site) as ws:
        await ws.send_json({"type": "request", "pan": pan, "tilt": 0, "width": 47.5})
        await ws.send_json({"type": "video"})
        async for message in ws:
            print(message.data if isinstance(message.data, str) else '{"type":"jpeg"}', flush=True)

async def main():
    async with aiohttp.ClientSession() as http:
        await asyncio.gather(*(visit(http, float(pan)) for pan in sys.argv[2:]))

asyncio.run(main())
"""


def from_docs(language):
    return re.search(rf"```{language}\n(.*?)```", DOCS, re.DOTALL)[1]


class Network:
    """The camera's host has a bridge, and each other host a cable to it."""

    def __init__(self, folder):
        self.folder, self.processes, self.names = folder, [], {}

    def build(self):
        for host in HOSTS:
            name = f"sharecam{os.getpid()}-{host}"
            if subprocess.run(["ip", "netns", "add", name]).returncode:
                pytest.skip("network namespaces cannot be made here")
            self.names[host] = name
            if host == CAMERA:
                self.ip(host, "link add lan type bridge")
            else:
                self.ip(CAMERA, f"link add to{host} type veth peer name lan netns {name}")
                self.ip(CAMERA, f"link set to{host} master lan up")
            self.ip(host, f"address add 192.0.2.{host}/24 dev lan")
            self.ip(host, "link set lan up")
            self.ip(host, "link set lo up")
            # The loopback profile, moved to this cable, and without the memory that all share.
            profile = (ROOT / "config/loopback.xml").read_text()
            own, tag, peers = profile.partition("<initialPeersList>")
            own = own.replace("127.0.0.1", f"192.0.2.{host}")
            profile = own + tag + peers.replace("127.0.0.1", f"192.0.2.{CAMERA}")
            profile = re.sub(r"(<userTransports>\s*)<transport_id>sharecam_shm.*", r"\1", profile)
            (self.folder / f"{host}.xml").write_text(profile)

    def ip(self, host, command):
        subprocess.run(["ip", "-n", self.names[host], *command.split()], check=True)

    def run(self, host, *command):
        env = {**os.environ, "ROS_HOME": str(self.folder / str(host))}
        env |= {name: str(self.folder / f"{host}.xml") for name in env if "PROFILES_FILE" in name}
        words = ["ip", "netns", "exec", self.names[host], *map(str, command)]
        self.processes.append(Process(words, self.folder / f"{len(self.processes)}.log", env=env))
        return self.processes[-1]

    def close(self):
        for process in reversed(self.processes):
            process.stop()
            print(process.args[3:5], process.output[-2000:])
        for name in self.names.values():
            subprocess.run(["ip", "netns", "delete", name], check=True)


@pytest.fixture
def network(tmp_path):
    if os.geteuid():
        pytest.skip("network namespaces need root")
    if missing := [name for name in ("ip", "nginx", "openssl") if not shutil.which(name)]:
        pytest.skip(f"{' and '.join(missing)} is not installed")
    built = Network(tmp_path)
    try:
        built.build()
        yield built
    finally:
        built.close()


def start_gateway(network, host, *pans):
    """Start web_node, nginx and visitors. Return what gives the newest message of each type."""
    folder = network.folder
    temporary = "".join(
        f"{kind}_temp_path {folder}/{kind};"
        for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    site = from_docs("nginx").replace("/etc/ssl/sharecam", str(folder))
    (folder / f"{host}.conf").write_text(
        f"daemon off; master_process off; pid {folder}/{host}.pid; error_log stderr notice;"
        f"events {{}} http {{ {temporary} {site} }}"
    )
    (folder / "web.yaml").write_text(from_docs("yaml"))
    network.run(host, "nginx", "-e", "stderr", "-c", folder / f"{host}.conf").wait_for("nginx/")
    web = network.run(
        host, executable("web_node"), "--ros-args", "--params-file", folder / "web.yaml"
    )
    web.wait_for("http://", 180)
    visitors = network.run(host, sys.executable, "-c", VISITORS, folder / "fullchain.pem", *pans)
    visitors.wait_for("crowd", 60)
    return lambda: {m["type"]: m for m in map(json.loads, visitors.output.split("\n")[:-1])}


def test_the_votes_of_a_host_fade_when_its_link_is_cut_and_come_back(network):
    certificate = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=cam "
        "-addext subjectAltName=IP:127.0.0.1 -keyout privkey.pem -out fullchain.pem"
    )
    subprocess.run(certificate.split(), cwd=network.folder, check=True, capture_output=True)
    port = ["--ros-args", "-p", f"port:={network.folder}/camera"]
    network.run(CAMERA, executable("solver_node"))
    network.run(CAMERA, executable("vcc4_driver_node"), *port)
    small = ["-p", "image_width:=64", "-p", "startup_time:=0.2"]
    network.run(CAMERA, executable("vcc4_simulator_node"), *port, *small)
    near, far = start_gateway(network, NEAR, -30), start_gateway(network, FAR, 30, 30)

    def sees(gateway, users, pan):
        seen = gateway()
        state = seen["state"]
        counted = state["users"] == len(seen["crowd"]["people"]) == users
        return counted and "jpeg" in seen and state["head"] and abs(state["head"][0] - pan) < 0.5

    wait_until(lambda: sees(near, 3, 30) and sees(far, 3, 30), 300)
    network.ip(CAMERA, f"link set to{FAR} down")
    wait_until(lambda: sees(near, 1, -30) and not far()["state"]["solver"], 60)
    assert not far()["state"]["head"]
    network.ip(CAMERA, f"link set to{FAR} up")
    wait_until(lambda: sees(near, 3, 30) and sees(far, 3, 30), 120)
