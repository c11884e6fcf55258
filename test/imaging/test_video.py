import io
from array import array

import numpy as np
import pytest
from PIL import Image

from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.video import compressed_to_jpeg, raw_to_jpeg
from support.pictures import difference

# Colour bars, with their values in ITU-R BT.601.
RGB = [(255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255), (0, 0, 0)]
YUV = [(81, 90, 240), (145, 54, 34), (41, 240, 110), (235, 128, 128), (16, 128, 128)]
PAIRS = {
    "rgb8": [(r, g, b) * 2 for r, g, b in RGB],
    "bgr8": [(b, g, r) * 2 for r, g, b in RGB],
    "rgba8": [(r, g, b, 7) * 2 for r, g, b in RGB],
    "bgra8": [(b, g, r, 7) * 2 for r, g, b in RGB],
    "uyvy": [(u, y, v, y) for y, u, v in YUV],
    "yuv422": [(u, y, v, y) for y, u, v in YUV],
    "yuyv": [(y, u, y, v) for y, u, v in YUV],
    "yuv422_yuy2": [(y, u, y, v) for y, u, v in YUV],
}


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
        ((4, 4, 8, "16UC1"), "'16UC1' is not one of rgb8"),
        ((4, 4, 11, "rgb8"), "step of 12"),
        ((4, 4, 0, "yuyv"), "step of 8"),
        ((400, 400, 1200, "bgr8"), "needs 480000 bytes, not 70000"),
        ((0, 4, 12, "rgb8"), "from 1 to"),
        ((2**31, 2**31, 2**32 - 1, "mono8"), "from 1 to"),
        ((70_000, 1, 70_000, "mono8"), "too long for JPEG"),
    ],
)
def test_a_bad_image_is_refused_with_its_cause(fields, cause):
    with pytest.raises(InputError, match=cause):
        raw_to_jpeg(bytes(70_000), *fields)


def test_jpeg_passes_untouched_and_png_is_converted():
    jpeg, png = io.BytesIO(), io.BytesIO()
    Image.new("RGB", (8, 8), "red").save(jpeg, "JPEG")
    Image.new("RGBA", (8, 8), "blue").save(png, "PNG")
    assert compressed_to_jpeg(array("B", jpeg.getvalue())) == jpeg.getvalue()
    assert difference(decoded(compressed_to_jpeg(png.getvalue())), (0, 0, 255)).max() <= 2
    for data in b"", b"\xff\xd8\xff", b"<script>", png.getvalue()[:45]:
        with pytest.raises(InputError, match=r"not a readable|damaged"):
            compressed_to_jpeg(data)
