"""The operator's messages, over real sockets."""

import math

import pytest

from sharecam_ros.exceptions import InputError
from sharecam_ros.web.places import Zone, read_places
from support.gateway import OPERATOR_TOKEN, SECRET, in_radians
from support.web import connect, in_event_loop, until

OTHER = Zone(-50, 0, 5, 5)
VIEW = {"pan": 10, "tilt": 5, "width": 20}


@pytest.fixture
def site(serve):
    started = serve(operator=True)
    started.start_solver()
    return started


@in_event_loop
async def test_without_a_token_file_there_is_no_panel(serve):
    async with connect(serve().url) as client:
        assert not (await client.expect("hello"))["panel"]
        assert (await client.rejection("login", token=""))["code"] == "forbidden"


@in_event_loop
async def test_a_visitor_s_token_opens_nothing_and_guessing_is_slowed(serve):
    site = serve(operator=True, token="guest")
    async with connect(site.url, params={"token": "guest"}) as client:
        assert (await client.rejection("login", token="guest"))["code"] == "wrong_token"
        assert (await client.rejection("hold", on=True))["code"] == "forbidden"
        for number in range(12):
            await client.rejection("login", token=str(number))
    async with connect(site.url, params={"token": "guest"}) as client:
        assert (await client.rejection("login", token=OPERATOR_TOKEN))["code"] == "too_many_guesses"
        assert ("panel" in client.latest, site.holds) == (False, [])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"\n", "must start with"),
        (b"\xff", "not a text"),
        (b"\xef\xbb\xbfguest\r\n", "visitors' token"),
    ],
)
def test_a_bad_token_file_is_named(serve, tmp_path, content, cause):
    if content:
        (tmp_path / "token").write_bytes(content)
    with pytest.raises(InputError, match=f"operator_token_file.*{cause}"):
        serve(operator_token_file=str(tmp_path / "token"), token="guest")


@in_event_loop
async def test_an_override_is_repeated_within_the_limits_until_the_operator_leaves(site):
    async with connect(site.url) as client:
        await client.login(OPERATOR_TOKEN)
        await client.send("override", pan=150, tilt=5, width=20)
        await until(lambda: len(site.overrides) > 2)
        assert site.overrides[-1] == pytest.approx(in_radians(100, 5, 20))
    await until(lambda: not site.gateway.visitors)
    count = len(site.overrides)
    async with connect(site.url) as client:
        await client.request(1)
        await until(lambda: len(site.arrays) > 1)
    assert len(site.overrides) == count


@in_event_loop
async def test_a_hold_outlasts_a_solver_but_not_a_release_from_elsewhere(site):
    async with connect(site.url) as client:
        await client.login(OPERATOR_TOKEN)
        await client.send("hold", on=True)
        for _ in range(2):
            await until(lambda: site.holds)
            site.change_report(in_control="hold")
            await client.expect("state", lambda state: state["control"] == "hold")
            site.holds.clear()
            site.start_solver()
            await client.expect("state", lambda state: state["control"] == "crowd")
        site.change_report(in_control="hold")
        await client.expect("state", lambda state: state["control"] == "hold")
        site.change_report(in_control="crowd")
        await client.expect("panel", lambda panel: not panel["holding"])


@in_event_loop
async def test_places_and_zones_survive_both_restarts_and_a_removed_zone_stays_removed(serve):
    site = serve(operator=True)
    site.start_solver(zones=(OTHER,))
    async with connect(site.url) as client:
        await client.login(OPERATOR_TOKEN)
        await client.send("add_place", name="No", **VIEW)
        await client.send("add_zone", **SECRET._asdict())
        await until(lambda: site.report.zones == (OTHER, SECRET))
    site.close()

    site = serve(operator=True)
    async with connect(site.url) as client:
        places = await client.expect("places")
        assert places["places"] == [{"name": "No", **VIEW}]
        assert places["zones"] == [list(OTHER), list(SECRET)]
        await client.login(OPERATOR_TOKEN)
        assert (await client.rejection("remove_zone", **SECRET._asdict()))["code"] == "no_solver"
        site.start_solver(zones=(OTHER,))
        await until(lambda: site.report.zones == (OTHER, SECRET))
        await client.send("remove_zone", **OTHER._asdict())
        await client.expect("places", lambda places: places["zones"] == [list(SECRET)])
        site.change_report(zones=())  # As another gateway's panel would.
        await client.expect("places", lambda places: not places["zones"])
    assert site.gateway.keeper.saved.zones == ()


@in_event_loop
async def test_a_zone_that_the_solver_refuses_is_masked_and_reported(site):
    site.refusal = "kinetic takes no zones"
    async with connect(site.url) as client:
        await client.login(OPERATOR_TOKEN)
        await client.send("add_zone", **SECRET._asdict())
        await client.expect("panel", lambda panel: site.refusal in panel["problem"])
        assert site.gateway.media.masker.zones == (SECRET,)
        site.refusal = ""
        await client.expect("panel", lambda panel: not panel["problem"])
        assert site.report.zones == (SECRET,)


@in_event_loop
async def test_an_edit_keeps_what_was_typed_meanwhile_and_never_replaces_a_faulty_file(
    serve, tmp_path
):
    path = tmp_path / "places.yaml"
    site = serve(operator=True, places=str(path))
    async with connect(site.url) as client:
        await client.login(OPERATOR_TOKEN)
        path.write_text("places: [{name: Door, pan: 1, tilt: 2, width: 3}]")
        await client.send("add_place", name="Desk", **VIEW)
        await client.expect("places", lambda message: len(message["places"]) == 2)
        for fields in ({"name": " "}, {"name": "a\nb"}, {"name": "\ud800"}, {"pan": math.tau * 99}):
            error = await client.rejection("add_place", **{"name": "x", **VIEW, **fields})
            assert error["code"] == "refused"
        assert [place.name for place in read_places(path).places] == ["Door", "Desk"]
        path.write_text("places: [{name: Door, pan: one}]")
        assert "line 1" in (await client.rejection("remove_place", name="Door"))["message"]
        assert path.read_text() == "places: [{name: Door, pan: one}]"


@in_event_loop
async def test_a_removed_voter_cannot_return_from_that_address_until_let_back_in(site):
    async with connect(site.url) as operator, connect(site.url) as pest:
        await operator.login(OPERATOR_TOKEN)
        await pest.request(7)
        name = (await operator.expect("panel", lambda panel: panel["voters"]))["voters"][0][4]
        await operator.send("block", voter=name, on=True)
        assert (await pest.expect("error"))["code"] == "removed"
        await site.votes()
        await operator.expect("panel", lambda panel: panel["solver"]["blocked"])
        async with connect(site.url) as again:
            assert (await again.rejection("request", **VIEW))["code"] == "removed"
            await operator.send("block", voter=name, on=False)
            await operator.expect("panel", lambda panel: not panel["solver"]["blocked"])
            await again.request(8)
            await site.votes(8)
