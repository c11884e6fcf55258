"""A camera with no motors, whose views are cut from a wide picture."""

from sharecam_ros.cameras.digital.assumptions import backdrop

__all__ = ["backdrop"]
