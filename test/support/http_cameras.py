"""Cameras that speak HTTP, for the tests of ONVIF and VAPIX."""

import contextlib
from urllib.parse import quote

from sharecam_ros.cameras import open_backend

PASSWORD = "s3cr@t:/pä&ss"
ACCOUNT = {"username": "operator", "password": PASSWORD}


def with_login(url, password=PASSWORD):
    return url.replace("://", f"://operator:{quote(password, safe='')}@")


def logged_in(simulator, settings=(), **options):
    """A rig for the contract suite: a simulator with an account, and a back end that has it."""

    @contextlib.contextmanager
    def rig(**more):
        with simulator(**ACCOUNT, **options) as camera:
            yield camera, open_backend(with_login(camera.url), **dict(settings), **more)

    return rig
