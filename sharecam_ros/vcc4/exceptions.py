"""The ways in which talking to a camera fails. Each text says what to check."""

__all__ = ["CameraError", "Interrupted", "LostAnswer", "PortError", "Refused", "Silence"]

_REASONS = {
    0x10: "it stays busy",
    0x30: "it does not know the command; check that its menu selects no VC-C1 or VC-C3 emulation",
    0x50: "it does not accept the value",
    0x90: "it is in local mode, off or not initialised",
}


class CameraError(Exception):
    """Anything that keeps a command from being carried out."""


class PortError(CameraError):
    """The serial port cannot be opened, or has stopped working."""


class LostAnswer(CameraError):
    """One answer did not come in time. The command may or may not have run."""


class Silence(CameraError):
    """Several requests in a row went unanswered."""


class Refused(CameraError):
    """The camera answered with an error code."""

    def __init__(self, command_name: str, code: int) -> None:
        reason = _REASONS.get(code, "it has a system fault; switch its power off and on")
        super().__init__(f"the camera refuses to {command_name} (error {code:02X}): {reason}")
        self.busy = code == 0x10  # Every error has the busy bit, so only this exact code is busy.
        self.wrong_mode = code == 0x90


class Interrupted(Exception):
    """The link's owner has asked it to stop waiting."""
