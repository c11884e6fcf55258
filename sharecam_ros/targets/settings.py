"""The parameters of `targets_node`."""

from dataclasses import dataclass

from sharecam_ros.exceptions import InputError
from sharecam_ros.settings import setting

__all__ = ["TargetSettings"]


@dataclass(frozen=True)
class TargetSettings:
    """Which targets count, for how much, and for how long."""

    weight: float = setting(
        1.0, "How many users a target counts as.", low=0.0, high=1e6, dynamic=True
    )
    classes: tuple[str, ...] = setting(
        (), "The `class_id` of each class of detection that counts. Empty: all.", dynamic=True
    )
    class_weights: tuple[float, ...] = setting(
        (), "A factor on `weight` for each of `classes`. Empty: 1.", low=0, high=1e6, dynamic=True
    )
    min_score: float = setting(0.0, "Detections with a lower score do not count.", dynamic=True)
    detection_scale: float = setting(
        3.0,
        "A detection asks for a view this many times its size. Larger keeps more in view.",
        low=0.1,
        high=100.0,
        dynamic=True,
    )
    memory: float = setting(
        5.0,
        "A detection that has left the picture counts for this many seconds more.",
        low=0.1,
        high=86400.0,
        dynamic=True,
    )
    target_size: float = setting(
        2.0, "The width of the view that a pose asks for, in metres.", low=1e-3, dynamic=True
    )
    pose_timeout: float = setting(
        5.0, "Poses count for this many seconds. 0: until replaced.", low=0.0, dynamic=True
    )
    lookahead: float = setting(
        0.2,
        "While the robot moves, aim at where a point will be in this many seconds: the head's lag.",
        low=0.0,
        high=2.0,
        dynamic=True,
    )
    fixed_frame: str = setting(
        "",
        "A TF frame that stands still, such as `odom`, in which targets are remembered while the "
        "robot moves. Empty: the head's base for detections, and their own frame for poses.",
    )
    source: str = setting("", "The votes' source name. Empty means the node's full name.")
    prefix: str = setting("", "Goes before the names of the head's TF frames.")

    def __post_init__(self) -> None:
        if self.class_weights and len(self.class_weights) != len(self.classes):
            raise InputError(
                f"class_weights has {len(self.class_weights)} numbers, but classes has "
                f"{len(self.classes)} names"
            )

    def weight_of(self, class_id: str) -> float:
        """Return 0 for a class that does not count."""
        if not self.classes:
            return self.weight
        factors = dict(zip(self.classes, self.class_weights, strict=False))
        return self.weight * factors.get(class_id, float(class_id in self.classes))
