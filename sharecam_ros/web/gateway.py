"""Joins the visitors to the rest of the system: their votes go out, and the news comes back."""

import asyncio
import itertools
import secrets
import socket
import time
from collections.abc import Callable
from typing import NamedTuple

from aiohttp import WSCloseCode

from sharecam_ros.control.rectangle_array import RectangleArray
from sharecam_ros.solver import Camera
from sharecam_ros.web import protocol
from sharecam_ros.web.crowd import Crowd, Sample, crowd_message, heat_message
from sharecam_ros.web.fanout import Fanout
from sharecam_ros.web.pacer import Pacer
from sharecam_ros.web.settings import WebSettings
from sharecam_ros.web.state import Choice, Head, State
from sharecam_ros.web.video import Video
from sharecam_ros.web.visitor import Visitor
from sharecam_ros.web.voters import Voters

__all__ = ["Gateway", "Outlet"]

# News goes out less often as visitors grow in number, so that a full gateway stays responsive.
_STATES_PER_SEC = 12_000
_CROWDS_PER_SEC = 1000


class Outlet(NamedTuple):
    """What the gateway needs from outside. All of it is called on the server's thread."""

    publish: Callable[[RectangleArray], None]
    warn: Callable[[str], None]
    now_ns: Callable[[], int]  # The clock on which other sources expire.


class Gateway:
    """Lives on one event loop. Every visitor gets the same messages, each encoded once."""

    def __init__(self, settings: WebSettings, outlet: Outlet) -> None:
        self.source = settings.source or f"web-{socket.gethostname()}-{secrets.token_hex(4)}"
        self.visitors: set[Visitor] = set()
        self.voters = Voters(settings.max_voters_per_address)
        self.video = Video(outlet.warn)
        self.state = State()
        self.refusals = 0
        self._settings = settings
        self._outlet = outlet
        self._crowd = Crowd()
        self._user_ids = itertools.count(1)
        self._heat_watchers: set[Visitor] = set()
        self._last_crowd = ""
        self._has_votes_out = False
        self._goodbye = WSCloseCode.OK
        self._limits = Fanout("limits", _STATES_PER_SEC)
        self._states = Fanout("state", _STATES_PER_SEC)
        self._crowds = Fanout("crowd", _CROWDS_PER_SEC)
        self._heats = Fanout("heat", _CROWDS_PER_SEC)
        repeat_sec = min(1.0, settings.lifetime / 4)
        self._votes_pacer = Pacer(self._publish, 1 / settings.max_rate, repeat_sec)
        self._state_pacer = Pacer(self._send_state, 1 / 60, 1.0)
        self._crowd_pacer = Pacer(self._send_crowd, 1 / 10, 1.0)
        self._heat_pacer = Pacer(self._send_heat, 1 / 2, 2.0)
        self._alive_pacer = Pacer(self._check_alive, 1.0, 1.0)

    def set_camera(self, camera: Camera) -> None:
        if camera != self.state.camera:
            self.state.camera = camera
            self._limits.send(self.visitors, self.state.limits_message())
            self._votes_changed()

    def set_choice(self, choice: Choice | None) -> None:
        if choice != self.state.choice:
            self.state.choice = choice
            self._state_pacer.poke()
            self._heat_pacer.poke()

    def set_head(self, head: Head) -> None:
        self.state.head_heard_at = time.monotonic()
        if head != self.state.head:
            self.state.head = head
            self._state_pacer.poke()

    def set_sample(self, sample: Sample) -> None:
        if sample.source != self.source:  # Our own array comes back on the shared topic.
            self._crowd.update(sample, self._outlet.now_ns())
            self._crowd_pacer.poke()

    def set_picture(self, to_jpeg: Callable[[], bytes]) -> None:
        if not self.video.live:
            self._state_pacer.poke()
        self.video.offer(to_jpeg)

    async def serve(self, visitor: Visitor, panorama: dict[str, list[float]] | None) -> None:
        """Look after one connection until it ends."""
        if len(self.visitors) >= self._settings.max_connections:
            self.refusals += 1
            refusal = protocol.Refusal("full", "This camera has all the visitors it can take.")
            await visitor.close(WSCloseCode.TRY_AGAIN_LATER, refusal)
            return
        user_id = next(self._user_ids)
        hello = protocol.encode("hello", version=protocol.VERSION, id=user_id, panorama=panorama)
        visitor.send("hello", hello)
        visitor.send("limits", self.state.limits_message())
        visitor.send("state", self.state.message(self.video.live))
        if self._last_crowd:
            visitor.send("crowd", self._last_crowd)
        self._crowd_pacer.poke()
        self.visitors.add(visitor)
        expulsion = None
        try:
            async for text in visitor.messages():
                self._obey(visitor, user_id, text)
        except protocol.Refusal as refusal:
            self.refusals += 1
            expulsion = refusal
        finally:
            self.visitors.discard(visitor)
            self._heat_watchers.discard(visitor)
            self.video.forget(visitor)
            self._withdraw(visitor, user_id)
            code = WSCloseCode.POLICY_VIOLATION if expulsion else self._goodbye
            await visitor.close(code, expulsion)

    async def close(self) -> None:
        """Withdraw every vote at once, and send the visitors away."""
        self.video.stop()
        self._votes_pacer.stop()
        for pacer in (self._state_pacer, self._crowd_pacer, self._heat_pacer, self._alive_pacer):
            pacer.stop()
        if self._has_votes_out:
            self._outlet.publish(self._array(Voters(0)))
        self._goodbye = WSCloseCode.GOING_AWAY  # With aiohttp 3.9, `serve` gets to close first.
        await asyncio.gather(*(v.close(self._goodbye) for v in self.visitors))

    def _obey(self, visitor: Visitor, user_id: int, text: str | bytes) -> None:
        try:
            match protocol.parse(text):
                case protocol.Request() as request:
                    self.voters.vote(user_id, visitor.address, request)
                    self._votes_changed()
                case protocol.Withdraw():
                    self._withdraw(visitor, user_id)
                case protocol.NextPicture():
                    self.video.ask(visitor)
                case protocol.Heat(on=True):
                    self._heat_watchers.add(visitor)
                    self._heat_pacer.poke()
                case protocol.Heat(on=False):
                    self._heat_watchers.discard(visitor)
        except protocol.Refusal as refusal:
            self.refusals += 1
            visitor.refuse(refusal)

    def _withdraw(self, visitor: Visitor, user_id: int) -> None:
        if self.voters.withdraw(user_id, visitor.address):
            self._votes_changed()

    def _votes_changed(self) -> None:
        self._votes_pacer.poke()
        self._crowd_pacer.poke()

    def _array(self, voters: Voters) -> RectangleArray:
        lifetime_ns = round(self._settings.lifetime * 1e9)
        rectangles = voters.rectangles(self.state.camera)
        return RectangleArray(self.source, lifetime_ns, rectangles, self._outlet.now_ns())

    def _publish(self) -> None:
        if self.voters or self._has_votes_out:
            self._has_votes_out = bool(self.voters)
            self._outlet.publish(self._array(self.voters))

    def _send_state(self) -> None:
        self._states.send(self.visitors, self.state.message(self.video.live))

    def _send_crowd(self) -> None:
        others = self._crowd.samples(self._outlet.now_ns())
        if not self.visitors:
            self._last_crowd = ""
            return
        message = crowd_message(Sample.of(self._array(self.voters)), others, self.state.camera)
        if message != self._last_crowd:
            self._last_crowd = message
            self._crowds.send(self.visitors, message)
            self._heat_pacer.poke()

    def _send_heat(self) -> None:
        if self._heat_watchers:
            own = Sample.of(self._array(self.voters))
            samples = [own, *self._crowd.samples(self._outlet.now_ns())]
            frame = self.state.choice.frame if self.state.choice else None
            self._heats.send(self._heat_watchers, heat_message(samples, self.state.camera, frame))

    def _check_alive(self) -> None:
        for visitor in self.visitors:
            visitor.check_alive()
