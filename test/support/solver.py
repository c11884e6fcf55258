"""A running solver node, with its topics."""

from builtin_interfaces.msg import Duration

from sharecam_ros.msg import PtzCommand, Solution, UserRectangle, UserRectangleArray
from support import wait_until


def array(source, *rows, lifetime_sec=0):
    """Rows are (pan, tilt, width), optionally followed by height and weight."""
    names = ("pan", "tilt", "width", "height", "weight")
    rectangles = [
        UserRectangle(user_id=index, **dict(zip(names, map(float, row), strict=False)))
        for index, row in enumerate(rows)
    ]
    lifetime = Duration(sec=int(lifetime_sec), nanosec=round(lifetime_sec % 1 * 1e9))
    return UserRectangleArray(source=source, lifetime=lifetime, rectangles=rectangles)


class Solver:
    def __init__(self, ros, **parameters):
        self.commands = ros.listen(PtzCommand, "ptz_command")
        self.solutions = ros.listen(Solution, "solution")
        self.process = ros.start("solver_node", **parameters)
        self.process.wait_for("Ready", 300)
        self.publisher = ros.publisher(UserRectangleArray, "user_rectangles", subscribers=1)

    def send(self, source, *rows, lifetime_sec=0):
        self.publisher.publish(array(source, *rows, lifetime_sec=lifetime_sec))

    def solution(self, timeout_sec=30, **fields):
        """The latest solution, once it has these values."""

        def matching():
            latest = self.solutions[-1] if self.solutions else None
            return latest and all(getattr(latest, k) == v for k, v in fields.items()) and latest

        return wait_until(matching, timeout_sec, f"a solution with {fields}")

    def wait_for_pan(self, pan):
        wait_until(
            lambda: self.commands and abs(self.commands[-1].pan - pan) < 1e-6,
            message=f"a command with pan {pan}",
        )
