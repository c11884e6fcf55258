"""The operator's panel: who may open it, and what its messages do."""

import math
import re
from pathlib import Path

from sharecam_ros.control import SolverSettings
from sharecam_ros.exceptions import InputError
from sharecam_ros.geometry import Pose
from sharecam_ros.settings import specs
from sharecam_ros.web.access import TokenCheck
from sharecam_ros.web.media import Media
from sharecam_ros.web.outlet import Outlet
from sharecam_ros.web.overlay import Overlay
from sharecam_ros.web.page_state import PageState
from sharecam_ros.web.places import Place, Zone
from sharecam_ros.web.protocol import Message, Rejection, encode
from sharecam_ros.web.settings import WebSettings
from sharecam_ros.web.solver_link import SolverLink, SolverReport
from sharecam_ros.web.visitor import Visitor
from sharecam_ros.web.zone_keeper import ZoneKeeper

__all__ = ["OperatorPanel", "read_operator_token", "requested_view"]

_METHODS = list(specs(SolverSettings)["method"].choices or ())
_MAX_TOKEN = 200


def read_operator_token(settings: WebSettings) -> str:
    """Return the operator's secret, or "" if there is to be no panel. Raises InputError."""
    if not (name := settings.operator_token_file):
        return ""
    try:
        with Path(name).expanduser().open(encoding="utf-8-sig") as file:
            token = file.readline(_MAX_TOKEN + 2).strip()
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", "it is not a text file")
        raise InputError(f"cannot read operator_token_file {name}: {cause}") from None
    if not 0 < len(token) <= _MAX_TOKEN:
        raise InputError(f"operator_token_file {name} must start with 1 to {_MAX_TOKEN} characters")
    if token in (settings.token, settings.watch_token):
        raise InputError(f"operator_token_file {name} holds a visitors' token: choose another")
    return token


def requested_view(fields: Message) -> Pose:
    """Return the view in a client's message, in radians."""
    return Pose(*(math.radians(fields[name]) for name in ("pan", "tilt", "width")))


class OperatorPanel:
    """Acts through the solver's topics and parameters, so any gateway's panel will do."""

    def __init__(
        self,
        token: str,
        outlet: Outlet,
        state: PageState,
        solver: SolverLink,
        keeper: ZoneKeeper,
        media: Media,
    ) -> None:
        self.exists = bool(token)
        self._tokens = TokenCheck([token])
        self._outlet, self._state, self._solver = outlet, state, solver
        self._keeper, self._media = keeper, media
        self._operators: dict[Visitor, str] = {}  # Each with the last message that it got.
        self._override: tuple[Visitor, Pose] | None = None
        self._holding = self._saw_hold = False

    async def obey(self, visitor: Visitor, kind: str, fields: Message) -> None:
        """Carry out an operator's message, or raise a Rejection."""
        if not self.exists:
            raise Rejection("forbidden", "This camera has no operator's panel.")
        if kind == "login":
            if not self._tokens.match(fields["token"], visitor.address):
                raise Rejection("wrong_token", "That is not the operator's token.")
            self._operators[visitor] = ""
        elif visitor not in self._operators:
            raise Rejection("forbidden", "Only an operator may do that.")
        try:
            await self._act(visitor, kind, fields)
        except Rejection:
            raise
        except InputError as error:
            raise Rejection("refused", f"Not saved: {error}") from None

    def hear(self, report: SolverReport, is_first: bool) -> None:
        """Give this panel's hold to a restarted solver, unless someone else has ended it."""
        self._saw_hold = report.in_control == "hold" or (self._saw_hold and not is_first)
        if self._holding and report.in_control in ("crowd", "nobody"):
            self._holding = not self._saw_hold
            if self._holding:
                self._outlet.hold(True)

    def forget(self, visitor: Visitor) -> None:
        """Close a visitor's panel. If the visitor had taken the camera, it is given back."""
        self._operators.pop(visitor, None)
        if self._override and self._override[0] is visitor:
            self._override = None

    def repeat_override(self) -> None:
        """Keep the camera. The solver gives it back soon after the last of these."""
        if self._override:
            self._outlet.override(self._state.limits.clamp(self._override[1]))

    def show(self, overlay: Overlay) -> None:
        """Bring the open panels up to date."""
        if not self._operators:
            return
        report, voters = self._solver.report, overlay.named_rows()
        names = ("method", "epsilon", "fairness", "blocked")
        for visitor, last in self._operators.items():
            message = encode(
                "panel",
                solver=report and {name: getattr(report, name) for name in names},
                methods=_METHODS,
                holding=self._holding or bool(report and report.in_control == "hold"),
                steering=bool(self._override and self._override[0] is visitor),
                voters=voters,
                fills=self._media.backdrop.fills,
                problem=self._keeper.problem,
            )
            if message != last:
                self._operators[visitor] = message
                visitor.send("panel", message)

    async def _act(self, visitor: Visitor, kind: str, fields: Message) -> None:
        match kind:
            case "logout":
                self.forget(visitor)
            case "hold":
                self._holding, self._saw_hold = fields["on"], False
                self._outlet.hold(fields["on"])
            case "override":
                self._override = visitor, requested_view(fields)
                self.repeat_override()
            case "release":
                self._override = None
            case "configure":
                if fields["method"] not in _METHODS:
                    raise Rejection("malformed", f"method must be one of {', '.join(_METHODS)}.")
                await self._solver.change(lambda _: fields)
            case "block":
                await self._block(fields["voter"], fields["on"])
            case "add_place":
                self._keeper.set_place(fields["name"], Place(**fields))
            case "remove_place":
                self._keeper.set_place(fields["name"], None)
            case "add_zone":
                self._keeper.add_zone(Zone(**fields))
            case "remove_zone":
                await self._keeper.remove_zone(Zone(**fields))
            case "clear_panorama":
                self._media.clear_panorama()

    async def _block(self, voter: str, on: bool) -> None:
        if on and not re.fullmatch(r"[0-9a-f]{8}(#[0-9]{1,20})?", voter):
            raise Rejection("malformed", "voter must be a name from the list of voters.")
        await self._solver.change(
            lambda now: {"blocked": [name for name in now.blocked if name != voter] + [voter] * on}
        )
