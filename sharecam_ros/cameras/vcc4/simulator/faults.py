"""What can go wrong between a host and its camera, and how it changes the bytes."""

import random
from collections.abc import Container

__all__ = ["FAULTS", "distort"]

FAULTS = {
    "unplug": "The port disappears, as when a USB adapter is pulled. The camera runs on.",
    "silence": "Nothing gets through in either direction, as when the camera's cable is pulled.",
    "no_rts": "Commands run but nothing comes back, as when the RTS line is missing.",
    "power_cycle": "The camera loses power and then starts cold. The port stays open.",
    "standby": "The camera section goes off, and stays off until the host switches it on.",
    "menu": "The on-screen menu is open. It leaves the camera in local mode.",
    "busy": "Every command but the status request is refused as busy.",
    "fatal": "Every command but the status request is refused with a system fault.",
    "stuck_status": "The status says that the head pans, whether it does or not.",
    "late": "Answers come 0.7 s late.",
    "drop": "A third of the answers are lost.",
    "garble": "A third of the answers lose a byte or have one damaged.",
    "noise": "Line noise comes before each answer.",
    "split": "Answers come a byte at a time.",
    "unsolicited": "Notices are joined to both ends of each answer.",
}

_NOTICES = (b"\xfd0001\xef", b"\xfc0001\xef", b"\xfa00\x00\xb30000\xef", b"\xf8060011\xef")


def distort(
    answer: bytes, active: Container[str], chance: random.Random
) -> list[tuple[float, bytes]]:
    """Return the pieces in which an answer reaches the host, each with its delay in seconds."""
    if "drop" in active and chance.random() < 1 / 3:
        return []
    if "garble" in active and chance.random() < 1 / 3:
        at = chance.randrange(len(answer))
        answer = answer[:at] + chance.choice((b"", bytes([answer[at] ^ 0x80]))) + answer[at + 1 :]
    if "unsolicited" in active:
        answer = chance.choice(_NOTICES) + answer + chance.choice(_NOTICES)
    if "noise" in active:
        answer = chance.randbytes(chance.randint(1, 20)) + answer
    delay_sec = 0.7 if "late" in active else 0.0
    if "split" in active:
        return [(delay_sec + 0.003 * i, answer[i : i + 1]) for i in range(len(answer))]
    return [(delay_sec, answer)]
