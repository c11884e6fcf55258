import io
from array import array

import numpy as np
import pytest
from PIL import Image

from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.video import VideoPicture, compression_flaw, encode_jpeg
from support.pictures import difference

JPEG = encode_jpeg(Image.new("RGB", (8, 8), "red"))


def test_jpeg_passes_untouched_and_png_is_converted():
    png = io.BytesIO()
    Image.new("RGBA", (8, 8), "blue").save(png, "PNG")
    assert VideoPicture(array("B", JPEG)).jpeg == JPEG
    converted = Image.open(io.BytesIO(VideoPicture(png.getvalue()).jpeg), formats=["JPEG"])
    assert difference(np.asarray(converted), (0, 0, 255)).max() <= 2
    for data in b"", b"\xff\xd8\xff", b"<script>", png.getvalue()[:45]:
        with pytest.raises(InputError, match=r"not a readable|damaged"):
            assert VideoPicture(data).jpeg


@pytest.mark.parametrize(
    ("image_format", "data", "flaw"),
    [
        ("jpeg", JPEG, ""),
        ("rgb8; jpeg compressed bgr8", JPEG, ""),
        ("mono8; jpeg compressed ", JPEG, ""),
        ("yuv422; jpeg compressed bgr8", JPEG, ""),
        ("bayer_rggb8; jpeg compressed bgr8", JPEG, ""),
        ("yuv422_yuy2; jpeg compressed mono8", JPEG, "lost the colour"),
        ("bayer_bggr8; jpeg compressed ", JPEG, "lost the colour"),
        ("h264", b"\0\0\0\1\x67", "cannot be read"),
    ],
)
def test_a_compressed_picture_that_is_worse_than_the_raw_one_is_known(image_format, data, flaw):
    found = compression_flaw(image_format, data)
    assert flaw in found
    assert bool(found) == bool(flaw)


@pytest.mark.parametrize("size", [(64, 48), (2000, 1100)])
def test_jpegs_of_any_size_give_rgb_pixels(size):
    picture = VideoPicture(encode_jpeg(Image.new("RGB", size, (200, 100, 0))))
    assert picture.size == picture.pixels.shape[1::-1] == size
    assert difference(picture.pixels[::16, ::16], (200, 100, 0)).max() <= 2
