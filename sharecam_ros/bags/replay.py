"""Runs the solver node's controller on a recording's time."""

from collections.abc import Iterator
from itertools import chain, groupby
from typing import NamedTuple

from sharecam_ros.bags.recording import HOLD, INPUTS, LIMITS, OVERRIDE, STATE, Message, Recording
from sharecam_ros.control import Controller, Decision, SolverSettings
from sharecam_ros.control.arbiter import CameraCommand
from sharecam_ros.control.settings import QUEUE, nanoseconds
from sharecam_ros.exceptions import InputError, WorkLimitError

__all__ = ["Moment", "check_length", "deliver", "replay"]

MAX_TURNS = 1_000_000


class Moment(NamedTuple):
    """What the controller took in and gave out at one instant."""

    time_ns: int
    inputs: list[Message]
    refusals: list[str]
    """Why some of the inputs were not taken."""
    decision: Decision | None
    commands: list[CameraCommand]


def replay(recording: Recording, settings: SolverSettings) -> Iterator[Moment]:
    """Yield what a node would do that heard each message on time and solved in no time."""
    controller = Controller(settings)

    def moment(time_ns: int, inputs: list[Message]) -> Moment:
        refusals = [why for message in inputs if (why := deliver(controller, message, time_ns))]
        return Moment(
            time_ns, inputs, refusals, controller.decide(time_ns), controller.commands(time_ns)
        )

    def moments_before(time_ns: int) -> Iterator[Moment]:
        while (due_ns := controller.next_due_ns()) is not None and due_ns < time_ns:
            yield moment(due_ns, [])

    for time_ns, inputs in groupby(_inputs(recording), key=lambda message: message.time_ns):
        yield from moments_before(time_ns)
        yield moment(time_ns, list(inputs))
    # The last message may have had to wait for max_rate.
    yield from moments_before(recording.end_ns + nanoseconds(1 / settings.max_rate) + 1)


def _inputs(recording: Recording) -> Iterator[Message]:
    """Limits from before the bag began are in force from its start, even if heard late."""
    firsts = {m.camera: m for m in reversed(list(recording.messages(LIMITS)))}.values()
    known = {m.row: m for m in firsts if 0 < m.value.stamp_ns < recording.start_ns}
    early = (message._replace(time_ns=recording.start_ns) for message in known.values())
    return chain(early, (m for m in recording.messages(*INPUTS) if m.row not in known))


def deliver(controller: Controller, message: Message, now_ns: int) -> str:
    """Hand over one input. Return why it was refused, which the node survives too, or ""."""
    try:
        if message.role == OVERRIDE:
            controller.override(message.pose, now_ns, message.camera)
        elif message.role == HOLD:
            controller.hold(message.value, now_ns, message.camera)
        elif message.role == LIMITS:
            controller.head_limits(message.value.limits, now_ns, message.camera)
        elif message.role == STATE:
            controller.report(message.value, now_ns, message.camera)
        else:
            controller.receive(message.value, now_ns)
    except InputError as error:
        return str(error)
    return ""


def check_length(length_ns: int, settings: SolverSettings) -> None:
    """Refuse turns without end, as when a clock jumps from 1970 to today during a recording."""
    if settings.method == QUEUE or settings.fairness > 0:
        turn_sec = settings.slot_duration if settings.method == QUEUE else settings.fairness_period
        if length_ns > MAX_TURNS * nanoseconds(turn_sec):
            raise WorkLimitError(
                f"the bag spans {length_ns / 1e9:,.0f} s, which is over {MAX_TURNS:,} turns of "
                f"{turn_sec:g} s; cut the bag or lengthen the turns"
            )
