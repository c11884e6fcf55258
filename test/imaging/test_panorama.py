import io
import json
import math
import os
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from sharecam_ros.exceptions import InputError
from sharecam_ros.imaging.panorama import Panorama, load_panorama, save_panorama
from sharecam_ros.imaging.pictures import open_picture
from support.pictures import difference, painted, painted_error

RECORD = {"sharecam_panorama": 1, "pan_deg": [-100, 80], "tilt_deg": [-30, 45]}


def degrees(panorama):
    return pytest.approx(np.degrees([*panorama.pan, *panorama.tilt]).tolist())


def photo(path, size=(60, 20), mode="RGB", colour=0, **options):
    Image.new(mode, size, colour).save(path, **options)
    return path


def add_segment(path, marker, payload):
    data = path.read_bytes()
    path.write_bytes(data[:2] + struct.pack(">HH", marker, len(payload) + 2) + payload + data[2:])


def png_chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


@pytest.mark.parametrize(("name", "tolerance"), [("a.png", 0), ("a b.JPG", 3), ("é.jpeg", 3)])
def test_a_saved_panorama_comes_back_with_its_extent(tmp_path, name, tolerance):
    save_panorama(painted((-1, 0.5), (-0.2, 0.9), (300, 200)), tmp_path / name)
    loaded = load_panorama(tmp_path / name)
    assert [*loaded.pan, *loaded.tilt] == pytest.approx([-1, 0.5, -0.2, 0.9])
    assert painted_error(loaded).mean() <= tolerance


def test_version_1_stays_readable_also_after_scaling_but_not_after_cropping(tmp_path):
    record = (
        b'{"sharecam_panorama": 1, "pan_deg": [-100.0, 80.0], "tilt_deg": [-30.0, 45.0], '
        b'"pixels": [1000, 417]}'
    )
    for size in (1000, 417), (100, 42):
        add_segment(photo(tmp_path / "a.jpg", size), 0xFFFE, record)
        assert degrees(load_panorama(tmp_path / "a.jpg")) == [-100, 80, -30, 45]
    add_segment(photo(tmp_path / "a.jpg", (834, 417)), 0xFFFE, record)
    with pytest.raises(InputError, match="cropped"):
        load_panorama(tmp_path / "a.jpg")


def test_saving_replaces_nothing_and_refuses_names_that_would_not_read_back(tmp_path):
    (tmp_path / "old.png").write_text("precious")
    (tmp_path / "shadowed.png.json").write_text(json.dumps(RECORD))
    causes = {
        "old.png": "exists",
        "a.gif": "must end in",
        "no/a.png": "No such",
        "shadowed.png": "override",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            save_panorama(painted(size=(8, 4)), tmp_path / name)
    assert (tmp_path / "old.png").read_text() == "precious"
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp", "bmp"])
def test_a_plain_photo_of_2_to_1_is_the_whole_sphere(tmp_path, suffix):
    assert degrees(load_panorama(photo(tmp_path / f"a.{suffix}", (64, 32)))) == [-180, 180, -90, 90]


def test_the_advice_for_a_photo_of_unknown_extent_works(tmp_path):
    path = photo(tmp_path / "a.jpg")
    with pytest.raises(InputError, match=r"angles are unknown.*a\.jpg\.json") as caught:
        load_panorama(path)
    (tmp_path / "a.jpg.json").write_text(str(caught.value).partition("as in ")[2])
    assert degrees(load_panorama(path)) == [-100, 100, -30, 45]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_sidecar_overrides_the_record_inside(tmp_path, encoding):
    save_panorama(painted(size=(8, 4)), tmp_path / "a.png")
    (tmp_path / "a.png.json").write_text(json.dumps(RECORD, indent=1), encoding, newline="\r\n")
    assert degrees(load_panorama(tmp_path / "a.png")) == [-100, 80, -30, 45]


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ({**RECORD, "sharecam_panorama": 2}, "version 2"),
        ({**RECORD, "sharecam_panorama": True}, "JSON object with"),
        ({**RECORD, "tilt_dg": [0, 1]}, "unknown key 'tilt_dg'"),
        ({"sharecam_panorama": 1, "pan_deg": [0, 1]}, 'needs "tilt_deg"'),
        ({**RECORD, "pan_deg": ["0", 1]}, "two numbers"),
        ({**RECORD, "pan_deg": [10, -10]}, "low to high"),
        ({**RECORD, "pan_deg": [0, math.nan]}, "low to high"),
        ({**RECORD, "pan_deg": [0, 10**400]}, "low to high"),
        ({**RECORD, "pan_deg": [-200, 200]}, "full turn"),
        ({**RECORD, "tilt_deg": [0, 91]}, "within ±90°"),
        ({**RECORD, "pixels": [0, 0]}, "0 × 0"),
        ({**RECORD, "pixels": [math.inf, 1]}, "inf × 1"),
        ('{"pan_deg": [0, 1], "pan_deg": [0, 2]}', "twice"),
        ('{\n"pan_deg": [0, 1}', "line 2 column 17"),
        ("[]", "JSON object"),
        pytest.param("[" * 60_000, "not valid JSON", id="deep"),
        pytest.param(" " * 70_000, "at most", id="long"),
    ],
)
def test_a_bad_extent_is_refused_with_its_cause(tmp_path, record, cause):
    (tmp_path / "a.png.json").write_text(record if isinstance(record, str) else json.dumps(record))
    with pytest.raises(InputError, match=rf"a\.png\.json: .*{cause}"):
        load_panorama(photo(tmp_path / "a.png"))


@pytest.mark.parametrize("form", ['GPano:{0}="{1}"', "<GPano:{0}>{1}</GPano:{0}>"])
def test_photo_sphere_tags_place_a_partial_photo(tmp_path, form):
    tags = {
        "FullPanoWidthPixels": 3600,
        "FullPanoHeightPixels": 1800,
        "CroppedAreaImageWidthPixels": 1200,
        "CroppedAreaImageHeightPixels": 600,
        "CroppedAreaLeftPixels": 900,
        "CroppedAreaTopPixels": 500,
    }

    def tagged(**more):
        xmp = " ".join(form.format(*tag) for tag in {**tags, **more}.items())
        path = photo(tmp_path / "a.jpg", (120, 60))
        add_segment(path, 0xFFE1, b"http://ns.adobe.com/xap/1.0/\0" + xmp.encode())
        return path

    assert degrees(load_panorama(tagged(ProjectionType="equirectangular"))) == [-90, 30, -20, 40]
    with pytest.raises(InputError, match="cylindrical"):
        load_panorama(tagged(ProjectionType="cylindrical"))
    with pytest.raises(InputError, match="Photo Sphere tags"):
        load_panorama(tagged(FullPanoHeightPixels=0))


@pytest.mark.parametrize(
    ("tags", "size", "whole"),
    [
        ({"CroppedAreaLeft": 0, "CroppedAreaTop": 0}, (120, 60), True),
        ({"FullPanoWidth": 5472, "FullPanoHeight": 2736}, (120, 60), True),
        ({"FullPanoWidth": 240, "CroppedAreaImageWidth": 240}, (120, 60), True),
        ({"FullPanoWidth": 240, "CroppedAreaImageWidth": 120}, (120, 60), False),
        ({"CroppedAreaLeft": 0, "CroppedAreaTop": 9}, (120, 60), False),
        ({"CroppedAreaLeft": 0, "CroppedAreaTop": 0}, (120, 40), False),
    ],
)
def test_a_few_photo_sphere_tags_will_do_for_a_full_sphere(tmp_path, tags, size, whole):
    xmp = " ".join(f'GPano:{name}Pixels="{value}"' for name, value in tags.items())
    path = photo(tmp_path / "a.jpg", size)
    add_segment(path, 0xFFE1, b"http://ns.adobe.com/xap/1.0/\0" + xmp.encode())
    if whole:
        assert degrees(load_panorama(path)) == [-180, 180, -90, 90]
    else:
        with pytest.raises(InputError, match="incomplete"):
            load_panorama(path)


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
def test_exif_rotation_is_undone(tmp_path, suffix):
    exif = Image.Exif()
    exif[0x0112] = 6  # To be shown turned a quarter clockwise.
    Image.fromarray(np.rot90(painted().pixels)).save(tmp_path / f"a.{suffix}", exif=exif)
    assert painted_error(load_panorama(tmp_path / f"a.{suffix}")).mean() < 3


@pytest.mark.parametrize(
    ("name", "mode", "colour", "rgb"),
    [
        ("a.jpg", "L", 90, (90, 90, 90)),
        ("a.png", "1", 1, (255, 255, 255)),
        ("a.png", "P", (10, 20, 30), (10, 20, 30)),
        ("a.png", "LA", (200, 0), (0, 0, 0)),
        ("a.png", "RGBA", (200, 100, 0, 128), (100, 50, 0)),
        ("a.jpg", "CMYK", (0, 255, 255, 0), (255, 0, 0)),
        ("a.png", "I;16", 0x4000, (64, 64, 64)),
        ("a.tif", "I;16", 0xC000, (192, 192, 192)),
    ],
)
def test_every_kind_of_pixel_becomes_rgb(tmp_path, name, mode, colour, rgb):
    loaded = load_panorama(photo(tmp_path / name, (16, 8), mode, colour))
    assert difference(loaded.pixels, rgb).max() <= 1


def test_what_is_no_usable_picture_is_named(tmp_path):
    (tmp_path / "empty.jpg").touch()
    (tmp_path / "text.jpg").write_text("hello")
    os.mkfifo(tmp_path / "pipe.jpg")
    photo(tmp_path / "float.tif", (16, 8), "F")
    causes = {
        "missing.jpg": "no such file",
        "empty.jpg": "not a readable",
        "text.jpg": "not a readable",
        "pipe.jpg": "not a file",
        "float.tif": "8 or 16 bits",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            load_panorama(tmp_path / name)


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp", "bmp"])
def test_a_truncated_file_is_refused(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    Image.fromarray(painted(size=(256, 128)).pixels).save(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=r"cut short|not a readable"):
        load_panorama(path)


@pytest.mark.parametrize("height", [6500, 8000, 100_000])
def test_an_oversized_picture_is_refused_from_its_header(tmp_path, height, recwarn):
    header = png_chunk(b"IHDR", struct.pack(">IIBBBBB", 2 * height, height, 8, 2, 0, 0, 0))
    (tmp_path / "a.png").write_bytes(b"\x89PNG\r\n\x1a\n" + header + png_chunk(b"IDAT", b""))
    with pytest.raises(InputError, match="limit is 80 million pixels"):
        load_panorama(tmp_path / "a.png")
    assert not recwarn


def test_running_out_of_memory_while_decoding_is_reported():
    stream = io.BytesIO()
    Image.new("L", (2, 1)).save(stream, "PNG")
    with pytest.raises(InputError, match="free memory"), open_picture(stream, 2):
        bytes(2**60)


@pytest.mark.filterwarnings("ignore::UserWarning:PIL")
@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(
    st.sampled_from(["JPEG", "PNG", "TIFF", "WEBP"]),
    st.lists(st.tuples(st.integers(0, 300), st.integers(0, 255)), max_size=4),
)
def test_a_damaged_file_gives_a_panorama_or_a_message(tmp_path_factory, file_format, changes):
    stream, path = io.BytesIO(), tmp_path_factory.getbasetemp() / "damaged"
    Image.fromarray(painted(size=(16, 8)).pixels).save(stream, file_format)
    data = bytearray(stream.getvalue())
    for index, value in changes:
        data[index % len(data)] = value
    path.write_bytes(data)
    try:
        assert load_panorama(path).wraps
    except InputError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize(
    ("asked", "given"),
    [
        ((-100, 50, -30, 20), (-100, 50, -30, 20)),
        ((-10.2, 10.2, 60.5, 108), (-11, 11, 60, 90)),
        ((150, 200, 0, 10), (150, 200, 0, 10)),
        ((-194, 194, -108, 0), (-180, 180, -90, 0)),
    ],
)
def test_a_crop_of_the_sphere_keeps_each_pixel_at_its_angles(asked, given):
    left, right, bottom, top = np.radians(asked)
    part = painted(size=(360, 180)).crop((left, right), (bottom, top))
    assert degrees(part) == list(given)
    assert painted_error(part).max() <= 1


def test_a_crop_of_a_part_ends_at_its_edges():
    part = painted((-1, 1), (0, 0.5), (100, 25))
    assert part.crop((0.5, 3), (-1, 1)).pan == pytest.approx((0.5, 1))
    with pytest.raises(InputError, match="nothing of"):
        part.crop((2, 3), (0, 1))


def test_pixels_must_be_rgb_bytes():
    for pixels in np.zeros((4, 8), np.uint8), np.zeros((4, 8, 3)), np.zeros((0, 8, 3), np.uint8):
        with pytest.raises(InputError, match="pixels must be"):
            Panorama(pixels, (0, 1), (0, 1))
