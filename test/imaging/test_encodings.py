import io
from array import array

import numpy as np
import pytest
from PIL import Image

from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.encodings import decode_raw
from sharecam_ros.imaging.video import encode_jpeg
from support.pictures import difference

# Colour bars, with their values in ITU-R BT.601.
RGB = [(255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255), (0, 0, 0)]
YUV = [(81, 90, 240), (145, 54, 34), (41, 240, 110), (235, 128, 128), (16, 128, 128)]
PAIRS = {
    "rgb8": [(r, g, b) * 2 for r, g, b in RGB],
    "bgr8": [(b, g, r) * 2 for r, g, b in RGB],
    "rgba8": [(r, g, b, 7) * 2 for r, g, b in RGB],
    "bgra8": [(b, g, r, 7) * 2 for r, g, b in RGB],
    "8UC3": [(b, g, r) * 2 for r, g, b in RGB],
    "8UC4": [(b, g, r, 7) * 2 for r, g, b in RGB],
    "rgb16": [(r, r, g, g, b, b) * 2 for r, g, b in RGB],
    "16UC3": [(b, b, g, g, r, r) * 2 for r, g, b in RGB],
    "uyvy": [(u, y, v, y) for y, u, v in YUV],
    "yuv422": [(u, y, v, y) for y, u, v in YUV],
    "yuyv": [(y, u, y, v) for y, u, v in YUV],
    "yuv422_yuy2": [(y, u, y, v) for y, u, v in YUV],
}


def raw_to_jpeg(*fields):
    return encode_jpeg(decode_raw(*fields))


def decoded(jpeg):
    image = Image.open(io.BytesIO(jpeg))
    assert image.format == "JPEG"
    return np.asarray(image.convert("RGB"))


@pytest.mark.parametrize("encoding", PAIRS)
@pytest.mark.parametrize(("width", "padding"), [(80, 0), (80, 5), (79, 0)])
def test_colour_bars_keep_their_colours(encoding, width, padding):
    row = b"".join(bytes(pair) * 8 for pair in PAIRS[encoding]) + b"\x55" * padding
    pixels = decoded(raw_to_jpeg(array("B", row * 16), width, 16, len(row), encoding))
    assert pixels.shape == (16, width, 3)
    assert difference(pixels[:, 8::16], RGB).max() <= 4


@pytest.mark.parametrize(
    ("encoding", "pair"),
    [("mono8", [0, 255]), ("yuyv", [16, 128, 235, 128]), ("uyvy", [128, 16, 128, 235])],
)
def test_neighbouring_pixels_keep_their_order(encoding, pair):
    row = bytes(pair * 4 + [99])
    pixels = decoded(raw_to_jpeg(row * 8, 8, 8, len(row), encoding))
    assert difference(pixels[..., 0], [0, 255] * 4).max() < 20


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ((4, 4, 8, "32FC1"), "'32FC1' is not one of rgb8"),
        ((4, 4, 11, "rgb8"), "step of 12"),
        ((4, 4, 0, "yuyv"), "step of 8"),
        ((400, 400, 1200, "bgr8"), "needs 480000 bytes, not 70000"),
        ((4, 4, 7, "mono16"), "step of 8"),
        ((1, 4, 4, "bayer_rggb8"), "at least 2 pixels"),
        ((256, 256, 256, "nv12"), "needs 98304 bytes"),
        ((0, 4, 12, "rgb8"), "from 1 to"),
        ((2**31, 2**31, 2**32 - 1, "mono8"), "from 1 to"),
        ((70_000, 1, 70_000, "mono8"), "too long for JPEG"),
    ],
)
def test_a_bad_image_is_refused_with_its_cause(fields, cause):
    with pytest.raises(InputError, match=cause):
        raw_to_jpeg(bytes(70_000), *fields)


@pytest.mark.parametrize("bits", [10, 12, 14, 16])
@pytest.mark.parametrize("order", "<>")
def test_deep_grey_fills_the_range_however_many_bits_the_sensor_has(bits, order):
    values = (np.array([0, 64, 128, 255]) << (bits - 8)).astype(f"{order}u2")
    picture = decode_raw(values.tobytes() + b"x", 4, 1, 9, "mono16", order == ">")
    assert np.asarray(picture).tolist() == [[0, 64, 128, 255]]


@pytest.mark.parametrize("pattern", ["rggb", "bggr", "gbrg", "grbg"])
@pytest.mark.parametrize("bits", [8, 16])
def test_a_bayer_mosaic_gives_back_the_scene(pattern, bits):
    y, x = np.mgrid[:21, :25]
    scene = np.stack([10 * x, 12 * y, 250 - 5 * x - 6 * y], axis=-1)
    channel = np.array(["rgb".index(colour) for colour in pattern])[y % 2 * 2 + x % 2]
    mosaic = (scene[y, x, channel] << (bits - 8)).astype(f"<u{bits // 8}")
    picture = decode_raw(mosaic.tobytes(), 25, 21, mosaic.strides[0], f"bayer_{pattern}{bits}")
    assert difference(np.asarray(picture), scene)[1:-1, 1:-1].max() <= 1


@pytest.mark.parametrize(("encoding", "chroma"), [("nv12", [90, 240]), ("nv21", [240, 90])])
def test_planar_yuv_is_read(encoding, chroma):
    picture = decode_raw(bytes([81] * 16 + chroma * 4), 4, 4, 4, encoding).convert("RGB")
    assert difference(np.asarray(picture), (255, 0, 0)).max() <= 4
