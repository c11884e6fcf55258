"""The codec against the bytes in Sony's command lists."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sharecam_ros.cameras.visca import models, protocol
from sharecam_ros.cameras.visca.protocol import LAYOUTS, Reply, split_replies

hexed = bytes.fromhex


@pytest.mark.parametrize(
    ("pan", "tilt", "nibbles"),
    [
        (-8704, -1024, "0D 0E 00 00  0F 0C 00 00"),  # The SRG-300H's lower left corner.
        (8704, 4608, "02 02 00 00  01 02 00 00"),
        (-1, 0, "0F 0F 0F 0F  00 00 00 00"),
        (-40103, -7077, "0F 06 03 05 09  0E 04 05 0B"),  # The BRC-X1000's lower right corner.
        (40103, 21231, "00 09 0C 0A 07  05 02 0E 0F"),
        (-87040, -15360, "0E 0A 0C 00 00  0F 0C 04 00 00"),  # The SRG-360SHE's lower left corner.
    ],
)
def test_positions_in_each_layout(pan, tilt, nibbles):
    layout = LAYOUTS[len(hexed(nibbles))]
    assert layout.decode(hexed(nibbles)) == (pan, tilt)
    assert layout.go_to(pan, tilt, (0x18, 0x14)) == hexed("01 06 02 18 14" + nibbles)


@pytest.mark.parametrize(
    ("received", "replies"),
    [
        ("90 41 FF 90 51 FF", [(4, 1, ""), (5, 1, "")]),
        ("A0 42 FF", [(4, 2, "")]),
        ("90 38 FF 88 30 02 FF 90 60 02 FF", [(6, 0, "02")]),
        ("90 50 00 01 05 13 A0 90 02 FF", [(5, 0, "00 01 05 13 A0 90 02")]),
        ("90 50 01 02 90 41 FF", [(4, 1, "")]),  # The first has lost its end.
        ("01 02 FF FF 90 FF 90 41 FF", [(4, 1, "")]),
    ],
)
def test_replies_are_found_however_they_are_cut(received, replies):
    wanted = [Reply(kind, socket, hexed(data)) for kind, socket, data in replies]
    for cut in range(len(hexed(received)) + 1):
        first, rest = split_replies(hexed(received)[:cut])
        second, rest = split_replies(rest + hexed(received)[cut:])
        assert (first + second, rest) == (wanted, b"")


@given(st.binary(max_size=300))
def test_noise_is_not_kept_and_hides_no_later_reply(noise):
    rest = split_replies(noise)[1]
    assert len(rest) <= 16
    replies, _ = split_replies(rest + hexed("90 50 0D 0E 00 00 0F 0C 00 00 FF"))
    assert replies[-1].answers(protocol.POSITION)
    assert LAYOUTS[8].decode(replies[-1].data) == (-8704, -1024)


@pytest.mark.parametrize(
    ("name", "zoom", "magnification"),
    [
        ("SRG-300H", 0x2063, 3),
        ("sony srg 300se", 0x4000, 30),
        ("BRC-X400", 0x342D, 10),
        ("SRG-120DH", 0x3020, 5),
        ("evi-d70", 0x3B4B, 12),
    ],
)
def test_lenses_follow_the_manuals(name, zoom, magnification):
    lens = models.model_named(name).lens
    wide, now = (math.tan(lens.hfov_at(at) / 2) for at in (0, zoom / 0x4000))
    assert wide / now == pytest.approx(magnification, rel=0.02)


def test_another_vendors_model_number_is_not_taken_for_sonys():
    assert models.model_of_version(hexed("0020 0513 0100 02")).name == "SRG-300H"
    assert models.model_of_version(hexed("0109 0513 0100 02")) is None
    assert models.model_of_version(b"") is None
