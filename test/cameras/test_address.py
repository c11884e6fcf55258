"""Passwords, wherever a user puts them, reach the camera and no message."""

import pytest

from sharecam_ros.cameras import CameraSettings, open_backend
from sharecam_ros.cameras.address import Login, find_login, split_url
from sharecam_ros.cameras.video.video_source import VideoSource
from sharecam_ros.exceptions import InputError
from sharecam_ros.redaction import redact


@pytest.mark.parametrize("password", ["s3cret", "s3@c/r#e?t", "s3:cret", "s3 cret"])
def test_a_password_in_a_url_is_taken_out_as_it_was_pasted(password):
    url = f"onvif://admin:{password}@cam.test:8080/x"
    parts, login = split_url(url)
    assert (parts.geturl(), login) == ("onvif://cam.test:8080/x", Login("admin", password))
    assert "s3" not in f"{login} {redact(url)} {redact(f'cannot open {url!r}.')}"


MISTYPED = [f"{start}admin:s3cret@cam.test" for start in ("", "onvif:", "onvif:/", "onvif//")]


@pytest.mark.parametrize("use", [open_backend, VideoSource])
@pytest.mark.parametrize("url", ["onvif://admin:s3cret", "onvf://admin:s3cret@cam.test", *MISTYPED])
def test_the_complaint_about_a_url_hides_its_password(use, url):
    with pytest.raises(InputError, match=r"URL|host") as error:
        use(url)
    assert "s3cret" not in str(error.value)


@pytest.mark.parametrize("url", [*MISTYPED, "srt://cam.test:9000?passphrase=s3cret&mode=caller"])
def test_a_parameter_shows_no_password(url):
    assert "s3cret" not in redact(url) and "cam.test" in redact(url)


@pytest.mark.parametrize("text", ["/dev/serial/by-path/a:1@2", "error: ask me@example.org"])
def test_other_text_is_left_alone(text):
    assert redact(text) == text


def test_the_file_beats_the_url_which_beats_the_variable(tmp_path, monkeypatch):
    monkeypatch.setenv("SHARECAM_PASSWORD", "variable")
    (tmp_path / "password").write_bytes(b"\xef\xbb\xbf fi le \r\nsecond line\n")
    with_file = CameraSettings(username="root", password_file=str(tmp_path / "password"))
    assert find_login(Login("a"), CameraSettings()) == Login("a", "variable")
    assert find_login(Login("a", "url"), CameraSettings()) == Login("a", "url")
    assert find_login(Login("a", "url"), with_file) == Login("root", " fi le ")
    with pytest.raises(InputError, match="password_file"):
        find_login(Login(), CameraSettings(password_file=str(tmp_path)))
