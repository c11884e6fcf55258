"""One command at a time over a port: deadlines, busy answers, and getting back in step."""

import re
import threading
import time
from collections import Counter

from sharecam_ros.cameras.errors import Interrupted, LostAnswer, Silence
from sharecam_ros.cameras.serial_port import SerialPort
from sharecam_ros.cameras.vcc4.commands import READ_SHORT_STATUS, READ_STATUS
from sharecam_ros.cameras.vcc4.packets import Answer, Command, Parser, encode
from sharecam_ros.cameras.vcc4.refusal import Refused

__all__ = ["Link"]

_BUSY_PAUSE_SEC = 0.05
_BUSY_LIMIT = 60
_TRIES = 3
_HOLD_SEC = 1.1  # The camera may hold an answer back for a second before it drops it.
_INSIST_SEC = 0.8


class Link:
    """Talks to device number `device`; 0 stands for whichever camera answers.

    Setting `interrupt` makes requests raise Interrupted. Incidents are tallied in `counts`.
    """

    def __init__(
        self,
        port: SerialPort,
        device: int = 0,
        interrupt: threading.Event | None = None,
        counts: Counter[str] | None = None,
    ) -> None:
        self.device = device
        self._port = port
        self._interrupt = interrupt or threading.Event()
        self._counts = Counter() if counts is None else counts
        self._parser = Parser()
        self._busy_streaks: Counter[int] = Counter()
        self._sent_sec = 0.0
        self._unanswered: Command | None = None
        self._heard_bytes = False

    def greet(self) -> Answer:
        """Ask for the status, which a camera gives in every mode. Raise Silence if none does."""
        return self._await_status(READ_STATUS)

    def request(self, command: Command) -> str:
        """Send a command once and return its answer's data. Raise LostAnswer or Refused."""
        if self._unanswered:
            self._resynchronise()
        self.pause(0)
        answer = self._exchange(command)
        if answer is None:
            self._unanswered = command
            raise LostAnswer(f"the camera's answers get lost: check the cable at {self._port.name}")
        if answer.error:
            raise Refused(command.name, answer.error)
        return answer.data

    def attempt(self, command: Command) -> str | None:
        """Like `request`, but pause and return None if the camera is busy, up to a limit."""
        streak = self._busy_streaks.pop(command.op, 0)
        try:
            return self.request(command)
        except Refused as refusal:
            if not refusal.busy or streak >= _BUSY_LIMIT:
                raise
        self._busy_streaks[command.op] = streak + 1
        self._counts["busy answers"] += 1
        self.pause(_BUSY_PAUSE_SEC)
        return None

    def ask(self, command: Command) -> str:
        """Repeat a command until it is accepted. Only for those that do no harm if run twice."""
        lost = 0
        while True:
            try:
                if (data := self.attempt(command)) is not None:
                    return data
            except LostAnswer:
                if (lost := lost + 1) == _TRIES:
                    raise

    def insist(self, *commands: Command) -> bool:
        """Write commands, even if interrupted or if nothing answers. Return whether all surely ran.

        Only for those that do no harm if run twice.
        """
        sure = not self._unanswered  # Or else an answer may belong to an earlier command.
        if not sure:
            self._port.write(
                encode(commands[0], self.device)
            )  # It may be ignored, but it is quick.
            self._await_late_answer()
        for command in commands:
            deadline_sec = time.monotonic() + _INSIST_SEC
            while True:
                if not (answer := self._exchange(command)):
                    self._unanswered = command
                elif not Refused(command.name, answer.error).busy:
                    break
                if time.monotonic() > deadline_sec:
                    sure = False
                    break
                time.sleep(_BUSY_PAUSE_SEC)
        return sure and not self._unanswered

    def close(self) -> None:
        self._port.close()

    def pause(self, duration_sec: float) -> None:
        if self._interrupt.wait(duration_sec):
            raise Interrupted

    def _resynchronise(self) -> None:
        """Make sure that no earlier answer is still on its way.

        Answers come in order and name no command, but the short status is the only one with three
        digits. Once it has come, all that was asked before it has been answered or never will be.
        The long status goes first, to get past the short ones of an earlier such attempt.
        """
        self._await_late_answer()
        self._await_status(READ_STATUS)
        self._await_status(READ_SHORT_STATUS)
        self._unanswered = None

    def _await_late_answer(self) -> None:
        """Wait while the camera may still be about to answer, and would ignore a command."""
        if self._unanswered and not self._heard_bytes:
            self._receive(self._unanswered, self._sent_sec + _HOLD_SEC)

    def _await_status(self, command: Command) -> Answer:
        for _ in range(_TRIES):
            self.pause(0)
            # The status is never refused, so a refusal is the late answer to something else.
            if answer := self._exchange(command, refusable=False):
                return answer
        port = self._port
        if self._heard_bytes:
            raise Silence(
                f"what comes from {port.name} is not a VC-C4's answer: check that the camera's "
                f"menu says {port.baud} baud, and the cable"
            )
        raise Silence(
            f"no answer on {port.name}: check the camera's power and cable, that its menu says "
            f"{port.baud} baud, and that the cable carries the RTS line"
        )

    def _exchange(self, command: Command, refusable: bool = True) -> Answer | None:
        self._port.discard_input()
        self._parser, self._heard_bytes = Parser(), False
        self._port.write(encode(command, self.device))
        self._sent_sec = time.monotonic()
        answer = self._receive(command, self._sent_sec + command.timeout_sec, refusable)
        if answer is None:
            self._counts["lost answers"] += 1
            self._port.discard_output()
        return answer

    def _receive(
        self, command: Command, deadline_sec: float, refusable: bool = True
    ) -> Answer | None:
        while True:
            # Read once more after the deadline: it may be this thread that was late.
            expired = time.monotonic() >= deadline_sec
            data = self._port.read()
            self._heard_bytes |= bool(data)
            for packet in self._parser.feed(data):
                if not isinstance(packet, Answer) or self.device not in (0, packet.device):
                    continue
                if refusable if packet.error else re.fullmatch(command.reply_pattern, packet.data):
                    return packet
            if expired:
                return None
