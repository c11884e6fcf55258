"""What ONVIF and VAPIX promise alike: bounded replies, a guarded password, and trusted HTTPS."""

import itertools
import shutil
import ssl
import subprocess
import threading
import time

import pytest

from sharecam_ros.cameras import CameraError, LoginRefused, Silence, Supervisor, open_backend
from sharecam_ros.cameras.onvif.simulator import OnvifSimulator
from sharecam_ros.cameras.probe import probe
from sharecam_ros.cameras.vapix.simulator import VapixSimulator
from sharecam_ros.exceptions import InputError
from support import wait_until
from support.http_cameras import ACCOUNT, PASSWORD, driven, probed, raw_server, with_login

OK = b"HTTP/1.1 200 OK\r\n"


@pytest.fixture(params=[OnvifSimulator, VapixSimulator])
def kind(request):
    return request.param


def failure(kind, reply, **settings):
    with raw_server(reply) as server, pytest.raises(CameraError) as caught:
        probe(open_backend(with_login(f"{kind.scheme}://{server.address}"), **settings))
    return caught.value


def endless(head, piece, pause_sec=0.0):
    def reply(_):
        yield head
        for _ in range(10**6):
            time.sleep(pause_sec)
            yield piece

    return reply


UNREADABLE = {
    "endless body": (endless(OK + b"\r\n", b"x" * 65536), "longer than"),
    "endless refusal": (endless(b"HTTP/1.1 401 No\r\n\r\n", b"x" * 65536), "longer than"),
    "endless chunks": (
        endless(OK + b"Transfer-Encoding: chunked\r\n\r\n", b"1000\r\n%b\r\n" % (b"x" * 4096)),
        "longer than",
    ),
    "endless headers": (endless(OK, b"A: b\r\n"), "headers"),
    "huge length": (lambda _: [OK + b"Content-Length: %d\r\n\r\nx" % 10**15], "cut short"),
    "negative chunk": (
        lambda _: [OK + b"Transfer-Encoding: chunked\r\n\r\n-5\r\nx"],
        "cannot read",
    ),
    "another protocol": (lambda _: [b"RTSP/1.0 400 Bad Request\r\n\r\n"], "scheme and port"),
}


@pytest.mark.parametrize("name", UNREADABLE)
def test_a_reply_that_cannot_be_read(kind, name):
    reply, words = UNREADABLE[name]
    assert words in str(failure(kind, reply))


@pytest.mark.parametrize("head", [b"HTTP/1.1 200 ", OK + b"\r\n"])
def test_the_time_limit_is_on_the_whole_reply(kind, head):
    error = failure(kind, endless(head, b"x", 0.02), reply_timeout=0.2)
    assert isinstance(error, Silence)
    assert "within 0.2 s" in str(error)


def test_a_redirect_is_not_followed(kind):
    with raw_server(lambda _: []) as other:
        moved = f"HTTP/1.1 307 Moved\r\nLocation: http://{other.address}/\r\n\r\n".encode()
        assert "redirects" in str(failure(kind, lambda _: [moved]))
    assert not other.requests


def test_a_proxy_in_the_environment_is_not_used(kind, monkeypatch):
    with raw_server(lambda _: []) as proxy, kind(**ACCOUNT) as camera:
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
            monkeypatch.setenv(name, f"http://{proxy.address}")
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        assert probed(camera).pose
    assert not proxy.requests


def test_a_camera_s_words_cannot_show_the_password():
    words = f"Error: \x1b[2J wrong\n{PASSWORD} {with_login('vapix://camera')}" + "!" * 5000
    text = str(failure(VapixSimulator, lambda _: [OK + b"\r\n" + words.encode()]))
    assert "wrong ***" in text
    assert "s3cr" not in text
    assert text.isprintable()
    assert len(text) < 400


@pytest.mark.parametrize("logins", [["basic"], ["MD5"], ["SHA-256", "MD5"], ["MD5-sess"]])
def test_each_http_login(kind, logins):
    options = {"token_login": False} if kind is OnvifSimulator else {}
    with kind(**ACCOUNT, http_logins=logins, **options) as camera:
        assert probed(camera).pose
        assert camera.wrong_logins == 0
        with pytest.raises(LoginRefused, match="password is wrong"):
            probed(camera, "guess")
        assert camera.wrong_logins == 1


def test_a_missing_login_is_named(kind):
    with kind(**ACCOUNT) as camera, pytest.raises(LoginRefused, match="set username"):
        probe(open_backend(camera.url))


def test_a_wrong_password_waits_until_its_file_is_corrected(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(LoginRefused, "retry_sec", 600.0)
    (file := tmp_path / "password").write_text("guess\n")
    with kind(**ACCOUNT) as camera:
        backend = open_backend(camera.url, username="operator", password_file=str(file))
        with Supervisor(backend) as driver:
            wait_until(lambda: "password is wrong" in driver.state.message)
            tries = camera.wrong_logins
            driver.point(0.1, 0.0, 0.5)
            time.sleep(1.2)
            assert camera.wrong_logins == tries <= 2
            assert "guess" not in repr(driver.state)
            file.write_text(PASSWORD)
            wait_until(lambda: driver.state.ready)


def test_a_stop_does_not_wait_for_a_move_s_reply(kind):
    with kind(**ACCOUNT) as camera, driven(camera, pan_speed=0.02, reply_timeout=60) as bench:
        answer, released = camera.answer, threading.Event()

        def withhold(*request):
            served = answer(*request)
            if any(camera.head.moving):
                released.wait(60)
            return served

        camera.answer = withhold
        bench.driver.point(3.0, 0.0, 1.0)
        try:
            wait_until(lambda: any(camera.head.moving))
            bench.driver.stop()
            wait_until(lambda: not any(camera.head.moving))
        finally:
            released.set()


def test_waits_grow_where_only_a_move_needs_the_login(monkeypatch):
    monkeypatch.setattr(LoginRefused, "retry_sec", 0.1)
    with VapixSimulator() as camera, driven(camera) as bench:
        answer, times = camera.answer, []

        def refuse_moves(path, body, _):
            if "&tilt=" in path:
                times.append(time.monotonic())
            return answer(path, body, True)._replace(status=403 if "&tilt=" in path else 200)

        camera.head.go = lambda *_: None
        camera.answer = refuse_moves
        bench.driver.point(1.0, 0.0, 1.0)
        wait_until(lambda: len(times) >= 5)
    assert times[4] - times[3] >= 0.8


@pytest.mark.parametrize("fault", ["garbage", "cut_replies", "drip", "overloaded"])
def test_it_ends_on_the_last_command_after_bad_replies(kind, fault):
    with kind(**ACCOUNT) as camera, driven(camera) as bench:
        camera.inject(fault)
        wait_until(lambda: not bench.driver.state.ready)
        assert "internal" not in bench.driver.state.message
        bench.driver.point(*(pose := bench.pose(0.52, 0.5, 0)))
        camera.clear_faults()
        bench.arrive(pose)


@pytest.mark.parametrize("url", ["onvif://", "vapix:///camera", "onvif://a b", "vapix://a..b"])
def test_a_url_without_a_host(url):
    with pytest.raises(InputError, match="needs a host"):
        open_backend(url)


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    folder = tmp_path_factory.mktemp("certificates")
    signed = "-CA authority.pem -CAkey authority.key -addext basicConstraints=CA:FALSE -addext"
    for name, more in {
        "own": "",
        "authority": "-addext keyUsage=keyCertSign",
        "signed": f"{signed} subjectAltName=IP:127.0.0.1",
        "misnamed": f"{signed} subjectAltName=DNS:other.example",
    }.items():
        command = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 "
        command += f"-subj /CN={name} -keyout {name}.key -out {name}.pem {more}"
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder


def test_https_trusts_only_the_camera_s_certificate_or_its_authority(kind, certificates):
    trusted = {("own", "own"), ("signed", "authority")}
    for served, given in itertools.product(("own", "signed", "misnamed"), ("", "own", "authority")):
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(certificates / f"{served}.pem", certificates / f"{served}.key")
        file = given and str(certificates / f"{given}.pem")
        with kind(**ACCOUNT, tls=tls) as camera:
            if (served, given) in trusted:
                assert probed(camera, certificate_file=file).camera.video_url.startswith("https:")
            else:
                with pytest.raises(CameraError, match=r"not trusted.*certificate_file"):
                    probed(camera, certificate_file=file)


def test_https_to_a_plain_port(kind):
    reply = [b"HTTP/1.1 400 Bad Request\r\n\r\n"]
    with raw_server(lambda _: reply) as server, pytest.raises(CameraError, match="scheme and port"):
        probe(open_backend(f"{kind.scheme}s://{server.address}"))


@pytest.mark.parametrize(("name", "words"), [("none", "cannot read"), ("own.key", "holds no")])
def test_a_certificate_file_that_cannot_be_used(certificates, name, words):
    with raw_server(lambda _: []) as server, pytest.raises(InputError, match=words):
        file = str(certificates / name)
        probe(open_backend(f"vapixs://{server.address}", certificate_file=file))


def test_a_move_is_not_sent_again_after_a_stop(kind):
    """A request is repeated if the camera hangs up on it, as it does on an idle connection."""
    moves, stopped = [], threading.Event()
    with kind(**ACCOUNT) as camera, driven(camera) as bench:
        answer = camera.answer

        def hang_up_on_moves(path, body, logged_in):
            if "continuouspantiltmove=0,0" in path or ":Stop>" in body:
                stopped.set()
            elif "?pan=" in path or "AbsoluteMove" in body:
                moves.append(stopped.is_set())
                stopped.wait(30)
                raise ConnectionResetError
            return answer(path, body, logged_in)

        camera.answer = hang_up_on_moves
        bench.driver.point(0.5, 0.1, 0.5)
        wait_until(lambda: moves)
        bench.driver.stop()
        assert stopped.wait(30)
        bench.let_poll()
    assert moves == [False]
