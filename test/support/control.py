"""A controller that is driven as a replay drives it."""

from sharecam_ros.control import Controller, SolverSettings
from sharecam_ros.control.record import Record
from sharecam_ros.control.rectangle_array import RectangleArray, records
from sharecam_ros.geometry import Limits

SECOND = 10**9
DOME = Limits(-3.141592653589793, 3.141592653589793, -1.57, 0.35, 0.04, 1.1, 16 / 9)


class Run:
    """`moves` has the time and pan of each command, and `poses` each camera's last command."""

    def __init__(self, *heads, **settings):
        self.controller = Controller(SolverSettings(**settings))
        self.now_ns = 0
        self.moves, self.decisions, self.records, self.poses = [], [], [], {}
        for camera, limits in enumerate(heads):
            self.controller.head_limits(limits, 0, camera)

    def send(self, source, *pans, weights=1.0, ids=None, lifetime=0, width=0.3, stamp=0):
        """Users are given by their pan alone."""
        rows = records([(pan, 0, width, 0) for pan in pans], weights, ids)
        array = RectangleArray(source, lifetime * SECOND, rows, round(stamp * SECOND))
        self.controller.receive(array, self.now_ns)
        self.step()

    def vote(self, source, rectangles, weights=1.0):
        """Send whole rectangles, and let `max_rate` pass."""
        array = RectangleArray(source, 0, records(rectangles, weights))
        self.controller.receive(array, self.now_ns)
        self.wait(0.1)

    def step(self):
        if decision := self.controller.decide(self.now_ns):
            self.decisions.append(decision)
            self.records.append((Record.of_solve(decision), decision.basis.users.arrays.values()))
        for command in self.controller.commands(self.now_ns):
            self.moves.append((round(self.now_ns / SECOND, 3), round(command.pose.pan, 6)))
            self.poses[command.camera] = command.pose
            self.records.append((Record.of_command(command), ()))

    def until(self, seconds):
        end_ns = round(seconds * SECOND)
        while (due_ns := self.controller.next_due_ns()) is not None and due_ns <= end_ns:
            self.now_ns = max(due_ns, self.now_ns)
            self.step()
        self.now_ns = end_ns
        self.step()

    def wait(self, seconds):
        self.step()
        self.until(self.now_ns / SECOND + seconds)

    def pans(self):
        return [round(self.poses[camera].pan, 6) for camera in sorted(self.poses)]
