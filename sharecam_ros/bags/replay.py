"""Runs the solver node's controller on a recording's time."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from sharecam_ros.bags.recording import HOLD, OVERRIDE, Message
from sharecam_ros.control import Controller, Decision, Pose, SolverSettings
from sharecam_ros.control.settings import QUEUE, nanoseconds
from sharecam_ros.exceptions import InputError, WorkLimitError

__all__ = ["Moment", "check_length", "deliver", "pose_of", "replay"]

MAX_TURNS = 1_000_000


class Moment(NamedTuple):
    """What the controller took in and gave out at one instant."""

    time_ns: int
    inputs: list[Message]
    refusals: list[str]
    """Why some of the inputs were not taken."""
    decision: Decision | None
    command: Pose | None


def replay(messages: Iterable[Message], settings: SolverSettings, end_ns: int) -> Iterator[Moment]:
    """Yield what a node would do that heard each message on time and solved in no time."""
    controller = Controller(settings)

    def moment(time_ns: int, inputs: list[Message]) -> Moment:
        refusals = [why for message in inputs if (why := deliver(controller, message, time_ns))]
        return Moment(time_ns, inputs, refusals, *controller.step(time_ns))

    def moments_before(time_ns: int) -> Iterator[Moment]:
        while (due_ns := controller.next_due_ns()) is not None and due_ns < time_ns:
            yield moment(due_ns, [])

    for time_ns, inputs in groupby(messages, key=lambda message: message.time_ns):
        yield from moments_before(time_ns)
        yield moment(time_ns, list(inputs))
    # The last message may have had to wait for max_rate.
    yield from moments_before(end_ns + nanoseconds(1 / settings.max_rate) + 1)


def deliver(controller: Controller, message: Message, now_ns: int) -> str:
    """Hand over one input. Return why it was refused, which the node survives too, or ""."""
    try:
        if message.role == OVERRIDE:
            controller.override(pose_of(message), now_ns)
        elif message.role == HOLD:
            controller.hold(message.value, now_ns)
        else:
            controller.receive(message.value, now_ns)
    except InputError as error:
        return str(error)
    return ""


def pose_of(message: Message) -> Pose:
    """Return the pose in a command or an override."""
    return Pose(message.value.pan, message.value.tilt, message.value.hfov)


def check_length(length_ns: int, settings: SolverSettings) -> None:
    """Refuse turns without end, as when a clock jumps from 1970 to today during a recording."""
    if settings.method == QUEUE or settings.fairness > 0:
        turn_sec = settings.slot_duration if settings.method == QUEUE else settings.fairness_period
        if length_ns > MAX_TURNS * nanoseconds(turn_sec):
            raise WorkLimitError(
                f"the bag spans {length_ns / 1e9:,.0f} s, which is over {MAX_TURNS:,} turns of "
                f"{turn_sec:g} s; cut the bag or lengthen the turns"
            )
