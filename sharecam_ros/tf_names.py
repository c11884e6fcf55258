"""The names of the head's frames and joints, as the URDF has them."""

from typing import NamedTuple

__all__ = ["TfNames"]


class TfNames(NamedTuple):
    """The prefix tells two cameras apart in one TF tree."""

    prefix: str = ""

    @property
    def base(self) -> str:
        return f"{self.prefix}sharecam_base_link"

    @property
    def pan_link(self) -> str:
        return f"{self.prefix}sharecam_pan_link"

    @property
    def optical(self) -> str:
        return f"{self.prefix}sharecam_optical_frame"

    @property
    def pan_joint(self) -> str:
        return f"{self.prefix}sharecam_pan_joint"

    @property
    def tilt_joint(self) -> str:
        return f"{self.prefix}sharecam_tilt_joint"
