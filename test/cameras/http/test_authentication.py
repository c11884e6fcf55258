"""Logins, against the worked examples of the standards."""

import base64

import pytest

from sharecam_ros.cameras.address import Login
from sharecam_ros.cameras.http.authentication import (
    choose_challenge,
    digest_response,
    parse_schemes,
)
from sharecam_ros.cameras.onvif.soap import password_digest

RFC_7616 = {
    "username": "Mufasa",
    "realm": "http-auth@example.org",
    "uri": "/dir/index.html",
    "nonce": "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v",
    "nc": "00000001",
    "cnonce": "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ",
    "qop": "auth",
}


@pytest.mark.parametrize(
    ("algorithm", "response"),
    [
        ("MD5", "8ca523f5e9506fed4657c9700eebdbec"),
        ("SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"),
    ],
)
def test_digest_of_rfc_7616(algorithm, response):
    fields = {**RFC_7616, "algorithm": algorithm}
    assert digest_response(fields, "GET", "Circle of Life") == response


def test_basic_of_rfc_7617():
    challenge = choose_challenge('Basic realm="foo", charset="UTF-8"')
    assert challenge.answer(Login("test", "123£"), "GET", "/") == "Basic dGVzdDoxMjPCow=="


def test_token_of_the_onvif_programmer_s_guide():
    nonce = base64.b64decode("LKqI6G/AikKCQrN0zqZFlg==")
    digest = password_digest(nonce, "2010-09-16T07:50:45Z", "userpassword")
    assert digest == "tuOSpGlFlIXsozq4HFNeeGeFLEI="


def test_the_first_digest_that_we_know_is_chosen_over_basic():
    header = (
        'Basic realm="a", Digest realm="b", nonce="1", algorithm=SHA-3, Negotiate, '
        'digest REALM="c, \\"d\\"", nonce="2==", qop="auth-int, auth", algorithm=md5, opaque=""'
    )
    challenge = choose_challenge(header)
    challenge.answer(Login("me", "secret"), "GET", "/")
    [(scheme, fields)] = parse_schemes(challenge.answer(Login("me", "secret"), "GET", "/a?b=1,2"))
    expected = {"realm": 'c, "d"', "nonce": "2==", "opaque": "", "nc": "00000002", "qop": "auth"}
    assert scheme == "digest"
    assert fields.items() >= {**expected, "uri": "/a?b=1,2"}.items()
