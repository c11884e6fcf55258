"""The VC-C4's error codes, and what to check for each."""

from sharecam_ros.cameras.errors import CameraError
from sharecam_ros.cameras.state import Phase

__all__ = ["Refused"]

_REASONS = {
    0x10: "it stays busy",
    0x30: "it does not know the command; check that its menu selects no VC-C1 or VC-C3 emulation",
    0x50: "it does not accept the value",
    0x90: "it is in local mode, off or not initialised",
}


class Refused(CameraError):
    """The camera answered with an error code."""

    def __init__(self, command_name: str, code: int) -> None:
        reason = _REASONS.get(code, "it has a system fault; switch its power off and on")
        super().__init__(f"the camera refuses to {command_name} (error {code:02X}): {reason}")
        self.busy = code == 0x10  # Every error has the busy bit, so only this exact code is busy.
        self.wrong_mode = code == 0x90
        if self.wrong_mode:
            self.phase, self.retry_sec = Phase.STARTING, 0.3
