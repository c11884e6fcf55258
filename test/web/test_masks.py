"""No pixel of a zone reaches a visitor. The zone is painted red in the scene, to find any."""

import asyncio
import io
import time
from collections import deque
from functools import partial

import numpy as np
import pytest
from PIL import Image

from sharecam_ros.geometry import Pose
from sharecam_ros.imaging.panorama import save_panorama
from sharecam_ros.imaging.video import VideoPicture
from sharecam_ros.imaging.views import Photo
from sharecam_ros.web.masks import masked_picture
from sharecam_ros.web.page_state import HeadReport
from sharecam_ros.web.places import Zone
from sharecam_ros.web.pose_history import PoseHistory
from support.gateway import BLUE, GREEN, SECRET, in_radians, red_share, scene_with
from support.web import connect, in_event_loop, until

SEC = 10**9


def picture_of(jpeg):
    return np.asarray(Image.open(io.BytesIO(jpeg)), int)


def black_share(picture):
    return np.mean(np.asarray(picture).max(axis=2) < 30)


@pytest.mark.parametrize(
    "zone", [SECRET, Zone(179, -20, 10, 8), Zone(-60, 80, 50, 14), Zone(0, 45, 0.6, 0.6)], ids=str
)
def test_a_zone_is_hidden_wherever_each_axis_is_between_two_measurements(zone):
    rng, scene, seen = np.random.default_rng(1), Photo(scene_with(zone)), 0
    for _ in range(60):
        hfov = rng.uniform(5, 70)
        start = np.array([zone.pan, zone.tilt, hfov]) + rng.normal(0, (hfov / 3, hfov / 4, 0))
        step = rng.normal(0, (15, 8, hfov / 6)) * rng.integers(2, size=3)
        start, end = np.radians([start, start + step]).clip((-9, -1.57, 0.05), (9, 1.57, 1.5))
        picture = scene.view(Pose(*(start + rng.random(3) * (end - start)).tolist()), (160, 90))
        end[0] = (end[0] + np.pi) % (2 * np.pi) - np.pi
        poses = [Pose(*start), Pose(*end)]
        seen += red_share(picture) > 0
        assert (
            red_share(
                masked_picture(VideoPicture(partial(np.asarray, picture)), poses, (zone,), 16 / 9)
            )
            == 0
        )
    assert seen > 10


def test_a_head_may_have_taken_the_long_way_between_two_distant_measurements():
    picture = Photo(scene_with(SECRET)).view(in_radians(40, 10, 30), (160, 120))
    poses = [in_radians(-100, 10, 30), in_radians(100, 10, 30)]
    masked = masked_picture(VideoPicture(partial(np.asarray, picture)), poses, (SECRET,), 4 / 3)
    assert red_share(picture) > red_share(masked) == 0


def test_at_rest_little_more_than_the_zone_is_hidden():
    pose = in_radians(35, 5, 47)
    picture = Photo(scene_with(SECRET)).view(pose, (320, 240))
    masked = masked_picture(
        VideoPicture(partial(np.asarray, picture)), [pose, pose], (SECRET,), 4 / 3
    )
    assert red_share(picture) < black_share(masked) < 1.7 * red_share(picture)


def test_a_pose_is_known_only_between_close_measurements():
    history, poses = PoseHistory(delay_sec=1.0), [Pose(pan, 0, 1) for pan in range(9)]
    for second in (1, 2, 3, 4, 7, 8):
        history.add(second * SEC, poses[second])
    assert history.around(int(3.5 * SEC)) == poses[2:5]
    assert [history.around(int(sec * SEC)) for sec in (1.5, 5.5, 7.5, 8.5)] == [None] * 4
    history.add(3 * SEC, poses[0])  # The clock went back.
    assert history.around(int(3.5 * SEC)) is None


@in_event_loop
async def test_late_video_of_a_sweep_shows_nothing_of_the_zone(serve):
    av = pytest.importorskip("av")
    site, scene = serve(), Photo(scene_with(SECRET))
    site.start_solver(zones=(SECRET,))
    path = [-20] * 30 + list(range(-20, 100, 6)) + [100] * 40
    views = {pan: scene.view(in_radians(pan, 10, 30), (160, 120)) for pan in set(path)}
    assert max(map(red_share, views.values())) > 0.2
    pictures, snapshots = deque([(0, -20)]), []
    async with connect(site.url) as client:
        for index, pan in enumerate(path):
            if index % 2:
                site.tell("head", HeadReport(time.time_ns(), in_radians(pan, 10, 30), False))
            pictures.append((time.monotonic(), pan))
            while pictures[1][0] < time.monotonic() - 0.8:
                pictures.popleft()
            # The camera's stamp is that of the picture's arrival, up to 0.8 s after it was taken.
            site.show(partial(np.asarray, views[pictures[1][1]]))
            await client.send("video")
            await client.send("stream", on=True, received=sum(map(len, client.fragments)))
            response, jpeg = await site.get("snapshot.jpg")
            snapshots += [jpeg] * response.ok
            await asyncio.sleep(0.04)
    with av.open(io.BytesIO(b"".join(client.fragments))) as container:
        stream = [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]
    for shown in (
        stream,
        *([picture_of(j) for j in jpegs] for jpegs in (client.pictures, snapshots)),
    ):
        assert max(map(red_share, shown)) == 0
        assert min(map(black_share, shown)) == 0


@in_event_loop
async def test_without_a_pose_everything_is_hidden_until_it_is_back(serve):
    site = serve()
    site.start_solver(zones=(SECRET,))
    site.start_camera()
    async with connect(site.url) as client:
        for pose, black in [(site.pose, 0), (None, 1), (site.pose, 0)]:
            site.pose = pose
            await client.expect("state", lambda s, b=black: s["video"] and s["blind"] == b)
            assert black_share(picture_of((await site.get("snapshot.jpg"))[1])) == black


@in_event_loop
async def test_the_solver_s_zones_stay_masked_in_a_given_panorama_while_it_is_away(serve, tmp_path):
    save_panorama(scene_with(SECRET), tmp_path / "scene.png")

    async def red(site):
        return red_share(picture_of((await site.get("panorama.jpg"))[1]))

    first = serve(panorama=str(tmp_path / "scene.png"))
    first.start_solver()
    assert await red(first) > 0
    first.change_report(zones=(SECRET,))
    await until(lambda: first.gateway.media.masker.zones)
    assert await red(first) == 0
    first.close()
    assert await red(serve(panorama=str(tmp_path / "scene.png"))) == 0
    (tmp_path / "state/solver_zones.yaml").write_text("[")
    damaged = serve(panorama=str(tmp_path / "scene.png"))
    assert black_share(picture_of((await damaged.get("panorama.jpg"))[1])) == 1


@in_event_loop
async def test_the_panorama_fills_in_where_the_head_rests_and_survives_a_restart(serve):
    site = serve(video_delay=0.2)
    site.start_solver(zones=(SECRET,))
    assert (await site.get("panorama.jpg"))[0].status == 404
    async with connect(site.url) as client:
        for pan, tilt in [(180, 0), (35, 10), (-90, 88)]:
            client.latest.pop("panorama", None)
            site.start_camera(pan, tilt, 40)
            await client.expect("panorama", lambda message: message["patch"])
    site.close()
    pixels = picture_of((await serve().get("panorama.jpg"))[1])
    wanted = {
        (175, 5): BLUE,
        (-175, -5): GREEN,
        (22, 10): BLUE,
        (100, 85): BLUE,
        (90, 0): (0, 0, 0),
    }
    for (pan, tilt), colour in wanted.items():
        assert pixels[10 * (90 - tilt), 10 * (pan + 180)] == pytest.approx(colour, abs=8)
    assert red_share(pixels) == 0
