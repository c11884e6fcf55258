"""The simulated cameras on one cable: framing, device numbers and the cascade."""

import re

from sharecam_ros.cameras.vcc4.simulator.unit import Unit

__all__ = ["Chain"]

_COMMAND = re.compile(rb"\xff0([0-9])\x00(.)(.*)\xef", re.DOTALL)
_ANSWER_SEC = 0.01


class Chain:
    """Units in the order of the cable, from the host outward."""

    def __init__(self, units: list[Unit]) -> None:
        self.units = units

    def advance(self, now_sec: float) -> bytes:
        """Let time pass, and return the completion notices that are due."""
        return b"".join(
            b"\xfa0%d\x00%b\xef" % (unit.number, command)
            for unit in self.units
            for command in unit.advance(now_sec)
        )

    def answer(self, packet: bytes, error: str | None = None) -> tuple[bytes, float]:
        """Run a packet, or refuse it with `error`. Return the answer, if any, and its delay."""
        match = _COMMAND.fullmatch(packet)
        if not match:
            return b"", 0.0
        number, op, parameters = int(match[1]), match[2][0], match[3]
        reachable = self.units if self.units[0].number else self.units[:1]
        addressed = [unit for unit in reachable if number in (0, unit.number)]
        if not addressed:
            return b"", 0.0
        texts = [error or unit.execute(op, parameters) for unit in addressed]
        text, last, delay_sec = texts[-1], addressed[-1], _ANSWER_SEC
        if op == 0x8F and text == "00":
            self._set_cascade(on=parameters == b"1")
            last, delay_sec = self.units[-1], 0.5 + 0.1 * len(self.units)
        return b"\xfe0%d%b\xef" % (last.number, text.encode()), delay_sec

    def _set_cascade(self, on: bool) -> None:
        for number, unit in enumerate(self.units, 1):
            unit.number = number if on else 0
            if on and not unit.menu_open:
                unit.local = False
