import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from sharecam_ros.cameras import CameraError
from sharecam_ros.cameras.video.mjpeg import split_jpegs


def jpeg(seed, **options):
    stream = io.BytesIO()
    noise = np.random.default_rng(seed).integers(0, 256, (24, 32, 3), np.uint8)
    Image.fromarray(noise).save(stream, "JPEG", **options)
    return stream.getvalue()


PICTURES = [
    jpeg(0),
    jpeg(1, progressive=True),
    jpeg(2, exif=b"Exif\0\0" + jpeg(3)),  # With a thumbnail.
    jpeg(4, restart_marker_blocks=1),
]
HEADERS = [b"", b"--x\nContent-Length: 7\n\n", b"\r\n--y\r\nContent-Type: image/jpeg\r\n\r\n"]


@given(st.lists(st.integers(1, 900), min_size=1), st.sampled_from(HEADERS))
def test_pictures_come_whole_however_the_bytes_are_cut(sizes, header):
    data = io.BytesIO(PICTURES[0][-300:] + b"".join(header + picture for picture in PICTURES))
    chunks = (data.read(sizes[index % len(sizes)]) for index in range(len(data.getvalue())))
    assert list(filter(None, split_jpegs(filter(None, chunks)))) == PICTURES


def test_a_picture_does_not_wait_for_the_next_and_one_cut_short_is_dropped():
    assert next(split_jpegs([PICTURES[1][:-50] + PICTURES[0]])) == PICTURES[0]


@given(st.lists(st.sampled_from([b"\xff", b"\xd8", b"\xd9", b"\xe0", b"\0", b"\1", b"\4"])))
def test_nonsense_gives_nothing_but_what_starts_and_ends_as_jpeg(chunks):
    for found in filter(None, split_jpegs(chunks)):
        assert (found[:2], found[-2:]) == (b"\xff\xd8", b"\xff\xd9")


@pytest.mark.parametrize("start", [b"", PICTURES[0][:-2]])
def test_memory_is_bounded(start):
    with pytest.raises(CameraError, match="no whole JPEG in 16 MB"):
        list(split_jpegs([start, *[bytes(1 << 20)] * 17]))
