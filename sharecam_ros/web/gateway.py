"""Joins the visitors to the rest of the system: their votes go out, and its state comes back."""

import asyncio
import math
import secrets
import socket
import time
from pathlib import Path

from aiohttp import WSCloseCode

from sharecam_ros.control.rectangle_array import RectangleArray, source_key
from sharecam_ros.geometry import Limits
from sharecam_ros.web.backdrop import Backdrop
from sharecam_ros.web.fanout import Fanout
from sharecam_ros.web.h264 import MEDIA_TYPE
from sharecam_ros.web.media import Media
from sharecam_ros.web.operator_panel import OperatorPanel, read_operator_token, requested_view
from sharecam_ros.web.outlet import Outlet
from sharecam_ros.web.overlay import Overlay
from sharecam_ros.web.pacer import Pacer
from sharecam_ros.web.page_state import HeadReport, PageState, SolutionReport
from sharecam_ros.web.protocol import VERSION, Rejection, encode, parse
from sharecam_ros.web.settings import WebSettings
from sharecam_ros.web.solver_link import SolverLink, SolverReport, voter_name
from sharecam_ros.web.visitor import Visitor
from sharecam_ros.web.voters import REMOVED, Voters
from sharecam_ros.web.zone_keeper import ZoneKeeper

__all__ = ["Gateway"]

# Messages a second of each type, to all visitors together. So with many visitors each gets
# fewer, and a full gateway stays responsive.
_RATES = {"limits": 12_000, "state": 12_000, "places": 1000, "crowd": 1000, "panorama": 1000}
_HEATS_PER_SEC = 1000
_CROWD_BYTES_PER_SEC = 10_000  # To each visitor.
_DISCOVERY_SEC = 2.0  # A running solver is heard within this time. No picture is shown before.


class Gateway:
    """Lives on one event loop. Every visitor gets the same messages, each encoded once.

    Raises InputError if a file that the settings name is faulty.
    """

    def __init__(self, settings: WebSettings, outlet: Outlet) -> None:
        self.source = settings.source or f"web-{socket.gethostname()}-{secrets.token_hex(4)}"
        self.visitors: set[Visitor] = set()
        self.voters = Voters(settings.max_voters_per_address)
        self.state = PageState()
        self.solver = SolverLink(outlet.configure)
        self.rejections = 0
        self._settings, self._outlet = settings, outlet
        self._source_key = source_key(self.source)
        self._sample: Overlay | None = None
        self._heat_watchers: set[Visitor] = set()
        self._turns: dict[Visitor, str] = {}
        self._latest: dict[str, str] = {}  # Of each type that goes to everyone.
        self._fanouts = {kind: Fanout(kind, rate) for kind, rate in _RATES.items()}
        self._heats = Fanout("heat", _HEATS_PER_SEC)
        self._has_votes_out = False
        self._goodbye = WSCloseCode.OK

        folder, token = outlet.state_folder, read_operator_token(settings)
        places = Path(settings.places or folder / "places.yaml").expanduser()
        if settings.places and not places.exists():
            outlet.warn(f"There are no places yet, since {places} does not exist")
        self.keeper = ZoneKeeper(places, folder / "solver_zones.yaml", self.solver, outlet.warn)
        backdrop = Backdrop(settings.panorama, folder / "panorama.jpg", outlet.warn)
        self.media = Media(settings, backdrop, self._send_panorama, outlet.warn)
        self._panel = OperatorPanel(token, outlet, self.state, self.solver, self.keeper, self.media)
        self._discovery_ends = time.monotonic() + _DISCOVERY_SEC

        repeat_sec = min(1.0, settings.lifetime / 4)
        self._votes_pacer = Pacer(self._publish, 1 / settings.max_rate, repeat_sec)
        self._state_pacer = Pacer(self._send_state, 1 / 60, 1.0)
        self._crowd_pacer = Pacer(self._send_crowd, 1 / 10, 1.0)
        self._heat_pacer = Pacer(self._send_heat, 1 / 2, 2.0)
        self._pacers = [
            *(self._votes_pacer, self._state_pacer, self._crowd_pacer, self._heat_pacer),
            Pacer(self._check_visitors, 1.0, 1.0),
            Pacer(self._refresh, 0.2, 0.2),
        ]
        self.set_limits(self.state.limits)
        self._refresh()

    @property
    def has_solver(self) -> bool:
        """Whether a solver is alive."""
        return bool(self.solver.report) or self.state.has_mute_solver

    def set_limits(self, limits: Limits) -> None:
        """Take a message of `camera_limits`."""
        self.state.limits, self.media.masker.aspect = limits, limits.aspect_ratio
        if self._send("limits", self.state.limits_message()):
            self._votes_changed()

    def set_choice(self, choice: SolutionReport) -> None:
        """Take a message of `solution`."""
        if choice != self.state.choice:
            self.state.choice = choice
            self._state_pacer.poke()
            self._heat_pacer.poke()

    def set_head(self, head: HeadReport) -> None:
        """Take a message of `ptz_state`."""
        before, self.state.head, self.state.head_heard_at = self.state.head, head, time.monotonic()
        self.media.set_pose(head.stamp_ns, head.pose)
        if not before or (head.pose, head.moving) != (before.pose, before.moving):
            self._state_pacer.poke()

    def set_sample(self, sample: Overlay) -> None:
        """Take a message of `crowd_sample`."""
        self._sample = sample
        self._crowd_pacer.poke()

    def set_report(self, report: SolverReport) -> None:
        """Take a message of `solver_status`."""
        is_first = self.solver.hear(report)
        if is_first and report.in_control == "nobody" and self.state.choice.users:
            self.state.choice = SolutionReport()  # That was an earlier solver's answer.
        self._discovery_ends = -math.inf
        self.keeper.hear(report, is_first)
        self._panel.hear(report, is_first)
        ours = voter_name(self._source_key, 0)[:-1]
        ids = (name.removeprefix(ours) for name in report.blocked if name.startswith(ours))
        for visitor in self.voters.bar({int(text) for text in ids if text.isdecimal()}):
            self._withdraw(visitor, Rejection(*REMOVED))
        self._send_turns(report)
        self._follow_zones()

    def set_mute_solver(self, present: bool) -> None:
        """Tell whether something publishes `solution` but no `solver_status`."""
        self.state.has_mute_solver = present

    async def serve(self, visitor: Visitor) -> None:
        """Look after one connection until it ends."""
        if len(self.visitors) >= self._settings.max_connections:
            self.rejections += 1
            rejection = Rejection("full", "This camera has all the visitors it can take.")
            await visitor.close(WSCloseCode.TRY_AGAIN_LATER, rejection)
            return
        self._greet(visitor)
        self.visitors.add(visitor)
        expulsion = None
        try:
            async for text in visitor.messages():
                try:
                    await self._obey(visitor, text)
                except Rejection as rejection:
                    self.rejections += 1
                    visitor.reject(rejection)
        except Rejection as rejection:
            self.rejections += 1
            expulsion = rejection
        finally:
            self.visitors.discard(visitor)
            self._heat_watchers.discard(visitor)
            self.media.forget(visitor)
            self._panel.forget(visitor)
            self._withdraw(visitor)
            code = WSCloseCode.POLICY_VIOLATION if expulsion else self._goodbye
            await visitor.close(code, expulsion)

    async def close(self) -> None:
        """Withdraw every vote at once, and send the visitors away."""
        for pacer in self._pacers:
            pacer.stop()
        if self._has_votes_out:
            self._outlet.publish(self._array(Voters(0)))
        self._goodbye = WSCloseCode.GOING_AWAY  # With aiohttp 3.9, `serve` gets to close first.
        await asyncio.gather(self.media.close(), *(v.close(self._goodbye) for v in self.visitors))

    def _greet(self, visitor: Visitor) -> None:
        hello = encode(
            "hello",
            version=VERSION,
            id=visitor.id,
            panorama=self.media.backdrop.extent,
            may_vote=visitor.may_vote,
            panel=self._panel.exists,
            stream=None if self.media.h264 is None else MEDIA_TYPE,
        )
        fresh = {"state": self._state_message(), "panorama": self.media.backdrop.message()}
        for kind, message in {"hello": hello, **self._latest, **fresh}.items():
            visitor.send(kind, message)
        self._crowd_pacer.poke()

    async def _obey(self, visitor: Visitor, text: str | bytes) -> None:
        kind, fields = parse(text)
        match kind:
            case "request":
                self.voters.vote(visitor, requested_view(fields))
                self._votes_changed()
            case "withdraw":
                self._withdraw(visitor)
            case "video":
                self.media.jpeg.ask(visitor)
            case "stream" if self.media.h264 is not None:
                self.media.h264.watch(visitor, **fields)
            case "stream":
                raise Rejection("no_stream", "This gateway has no H.264: ask for `video`.")
            case "heat" if fields["on"]:
                self._heat_watchers.add(visitor)
                self._heat_pacer.poke()
            case "heat":
                self._heat_watchers.discard(visitor)
            case _:
                await self._panel.obey(visitor, kind, fields)
                self._follow_zones()
                self._panel.show(self._overlay())

    def _withdraw(self, visitor: Visitor, why: Rejection | None = None) -> None:
        if self.voters.withdraw(visitor):
            self._votes_changed()
        if why:
            visitor.reject(why)

    def _votes_changed(self) -> None:
        self._votes_pacer.poke()
        if not self.solver.report:
            self._crowd_pacer.poke()

    def _array(self, voters: Voters) -> RectangleArray:
        lifetime_ns = round(self._settings.lifetime * 1e9)
        rectangles = voters.rectangles(self.state.limits)
        return RectangleArray(self.source, lifetime_ns, rectangles, self._outlet.now_ns())

    def _publish(self) -> None:
        if self.voters or self._has_votes_out:
            self._has_votes_out = bool(self.voters)
            self._outlet.publish(self._array(self.voters))

    def _overlay(self) -> Overlay:
        if self._sample and self.solver.report:
            return self._sample
        return Overlay.of_own(self.voters.rectangles(self.state.limits), self._source_key)

    def _state_message(self) -> str:
        return self.state.message(self.solver.report, self.media.live, self.media.masker.blind)

    def _send(self, kind: str, message: str) -> bool:
        """Send a message to everyone, unless it is the same as the last. Tell whether it went."""
        if is_new := message != self._latest.get(kind):
            self._latest[kind] = message
            self._fanouts[kind].send(self.visitors, message)
        return is_new

    def _send_state(self) -> None:
        self._latest.pop("state", None)  # It is repeated, as a sign of life.
        self._send("state", self._state_message())

    def _send_panorama(self, message: str) -> None:
        self._fanouts["panorama"].send(self.visitors, message)

    def _send_crowd(self) -> None:
        if not self.visitors:
            self._latest.pop("crowd", None)
            return
        overlay = self._overlay()
        if self._send("crowd", message := overlay.crowd_message(self._source_key)):
            self._crowd_pacer.min_gap_sec = max(0.1, len(message) / _CROWD_BYTES_PER_SEC)
            self._heat_pacer.poke()
        self._panel.show(overlay)

    def _send_heat(self) -> None:
        if self._heat_watchers:
            limits, frame = self.state.limits, self.state.choice.frame
            width = frame.width if frame and 0 < frame.width < math.inf else limits.max_hfov
            self._heats.send(self._heat_watchers, self._overlay().heat_message(limits, width))

    def _send_turns(self, report: SolverReport) -> None:
        turns = {}
        for visitor in self.visitors if report.turn_waits else ():
            wait_sec = report.turn_waits.get(voter_name(self._source_key, visitor.id), math.nan)
            if math.isfinite(wait_sec + report.turn_remaining):
                left = None if wait_sec else math.ceil(report.turn_remaining)
                turns[visitor] = encode("turn", wait=math.ceil(wait_sec), left=left)
        for visitor in turns.keys() | self._turns.keys():
            if turns.get(visitor) != self._turns.get(visitor):
                visitor.send("turn", turns.get(visitor) or encode("turn", wait=None, left=None))
        self._turns = turns

    def _follow_zones(self) -> None:
        if time.monotonic() >= self._discovery_ends:
            self.media.set_zones(self.keeper.zones)
        places = [place._asdict() for place in self.keeper.saved.places]
        self._send("places", encode("places", places=places, zones=self.keeper.zones or ()))

    def _refresh(self) -> None:
        """Act on what changes with time alone, such as a solver that has fallen silent."""
        self._follow_zones()
        self._panel.repeat_override()
        if self._state_message() != self._latest.get("state"):
            self._state_pacer.poke()

    def _check_visitors(self) -> None:
        for visitor in self.visitors:
            visitor.check_alive()
        for visitor in self.voters.idle(self._settings.idle_timeout or math.inf):
            why = Rejection("idle", "Your request has expired, because you left it unchanged.")
            self._withdraw(visitor, why)
