"""Frames against the bytes of the manual, and the parser against anything at all."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sharecam_ros.cameras.vcc4 import commands as c
from sharecam_ros.cameras.vcc4.packets import Answer, Command, Notice, Parser, encode
from support import outside_data


@pytest.mark.parametrize(
    ("command", "op_and_parameters"),
    [
        (c.READ_STATUS, b"\x860"),
        (c.READ_SHORT_STATUS, b"\x86"),
        (c.READ_PRODUCT, b"\x87"),
        (c.READ_ROM, b"\x88"),
        (c.READ_POSE, b"\x63"),
        (c.READ_ZOOM, b"\xb40"),
        (c.READ_ZOOM_MAX, b"\xb43"),
        *zip(c.READ_LIMITS, (b"\x5c0", b"\x5c1", b"\x5c2", b"\x5c3"), strict=True),
        (c.HOST_MODE, b"\x900"),
        (c.LOCAL_MODE, b"\x901"),
        (c.POWER_OFF, b"\xa00"),
        (c.POWER_ON, b"\xa01"),
        (c.INITIALISE, b"\x580"),
        (c.STOP, b"\x530"),
        (c.STOP_ZOOM, b"\xa20"),
        (c.FOCUS["auto"], b"\xa10"),
        (c.FOCUS["manual"], b"\xa11"),
        (c.CASCADE_OFF, b"\x8f0"),
        (c.CASCADE_ON, b"\x8f1"),
        (c.go_to(-889, 800), b"\x627C878320"),
        (c.go_to(1511, -1), b"\x6285E77FFF"),
        (c.zoom_to(171), b"\xb300AB"),
        (c.set_pan_speed(8), b"\x50008"),
        (c.set_tilt_speed(622), b"\x5126E"),
        (c.set_pan_range(-1511, 1511), b"\x6407A1985E7"),
        (c.set_tilt_range(-800, 89), b"\x6417CE08059"),
    ],
)
def test_commands_have_the_bytes_of_the_manual(command, op_and_parameters):
    assert encode(command) == b"\xff\x30\x30\x00" + op_and_parameters + b"\xef"
    assert encode(command, 9) == b"\xff\x30\x39\x00" + op_and_parameters + b"\xef"


FRAMES = {
    b"\xfe0000\xef": Answer(0, 0, ""),
    b"\xfe0410\xef": Answer(4, 0x10, ""),
    b"\xfe0090\xef": Answer(0, 0x90, ""),
    b"\xfe0011\xef": Answer(0, 0x11, ""),
    b"\xfe00007C878320\xef": Answer(0, 0, "7C878320"),
    b"\xfe0000V5-16\xef": Answer(0, 0, "V5-16"),
    b"\xfa02\x00\xb3000A\xef": Notice("finished", 2, b"\x00\xb3000A"),
    b"\xf8030004\xef": Notice("cascade errors", 3, b"0004"),
    b"\xfd000A\xef": Notice("key down", 0, b"0A"),
    b"\xfc000A\xef": Notice("key up", 0, b"0A"),
}


@given(
    st.lists(st.tuples(st.binary(max_size=60), st.sampled_from(list(FRAMES)))), st.integers(1, 50)
)
def test_frames_are_found_among_noise_however_the_stream_is_cut(parts, size):
    stream = b"".join(noise.replace(b"\xef", b"") + frame for noise, frame in parts)
    parser = Parser()
    found = [f for at in range(0, len(stream), size) for f in parser.feed(stream[at : at + size])]
    assert found == [FRAMES[frame] for _, frame in parts]


@given(st.lists(st.binary() | st.sampled_from([b"\xfe00", b"\xfa00", b"00", b"\xef"])))
def test_any_bytes_are_survived_and_cuts_do_not_matter(chunks):
    parser = Parser()
    assert [f for chunk in chunks for f in parser.feed(chunk)] == Parser().feed(b"".join(chunks))
    assert parser.feed(b"\xfe0000\xef") == [Answer(0, 0, "")]


@pytest.mark.parametrize(
    "damaged",
    [
        b"\xfe000\xef",
        b"\xfe1000\xef",
        b"\xfe00G0\xef",
        b"\xfe0008\xef",
        b"\xfe00108000\xef",
        b"\xfe000080\x8000\xef",
        b"\xff00\x00\x860\xef",
        b"\xfe0000" + b"0" * 100 + b"\xef",
    ],
)
def test_damaged_frames_are_not_answers(damaged):
    assert Parser().feed(damaged) == []


def test_values_are_decoded():
    assert c.decode_angles("7C878320") == (-889, 800)
    assert c.decode_status("C0AB0") == sum(1 << bit for bit in (4, 5, 7, 9, 11, 18, 19))
    bits = (
        c.StatusBits.UNINITIALISED,
        c.StatusBits.OFF,
        c.StatusBits.ZOOMING,
        c.StatusBits.TURNING,
    )
    assert [*bits, c.StatusBits.LOCAL, c.StatusBits.MENU_OPEN] == [
        16,
        32,
        128,
        0xA00,
        0x40000,
        0x80000,
    ]


@pytest.fixture(scope="module")
def vectors():
    return json.loads(outside_data("vectors.json", "vcc4").read_text())


def command_for(vector):
    """The driver's command for a vector with arguments, if it has one."""
    name, args = vector["name"], vector["args"]
    if name.startswith("goto"):
        return c.go_to(args["pan_steps"], args["tilt_steps"])
    if "steps_per_s" in args:
        build = c.set_pan_speed if name.startswith("pan") else c.set_tilt_speed
        return build(args["steps_per_s"])
    if "axis" in args:
        build = c.set_pan_range if args["axis"] == "pan" else c.set_tilt_range
        return build(args["min_steps"], args["max_steps"])
    if name.startswith("zoom_fine") and args:
        return c.zoom_to(args["position"])
    return c.INITIALISE if "device" in args else None


def test_commands_match_the_vectors(vectors):
    frames = {bytes.fromhex(v["hex"]): v for v in vectors if v["direction"] == "command"}
    built = {frame: command for frame, v in frames.items() if (command := command_for(v))}
    assert len(built) > 20
    for frame, command in built.items():
        assert encode(command, frames[frame]["args"].get("device", 0)) == frame
    constants = [value for value in vars(c).values() if isinstance(value, Command)]
    for command in (*constants, *c.READ_LIMITS, *c.FOCUS.values()):
        assert encode(command) in frames


def test_answers_and_notices_match_the_vectors(vectors):
    received = [vector for vector in vectors if vector["direction"] != "command"]
    assert len(received) > 30
    for vector in received:
        args, raw = vector["args"], bytes.fromhex(vector["hex"])
        [frame] = Parser().feed(raw)
        assert frame.device == args.get("device", 0)
        if vector["direction"] == "notification":
            assert isinstance(frame, Notice) and frame.body == raw[3:-1]
            continue
        assert frame.error == args.get("error", 0)
        if angles := tuple(value for name, value in args.items() if name.endswith("steps")):
            assert c.decode_angles(frame.data) == angles
        if "bits" in args:
            assert c.decode_status(frame.data) == sum(1 << bit for bit in args["bits"])
        if "position" in args:
            assert int(frame.data, 16) == args["position"]
        if "text" in args:
            assert frame.data == args["text"] and re.fullmatch(c.READ_ROM.reply_pattern, frame.data)
