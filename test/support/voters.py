"""A node that votes, as a process."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

from sharecam_ros.msg import UserRectangleArray
from support import wait_until


class VotingNode:
    """A running node, and the arrays that it has published."""

    def __init__(self, ros, executable, **parameters):
        self.ros = ros
        self.arrays = ros.listen(UserRectangleArray, "user_rectangles")
        self._reports = ros.listen(DiagnosticArray, "/diagnostics")
        self.process = ros.start(executable, **parameters)

    def keep_sending(self, topic, message, qos=10):
        """Publish a message, or what a function gives, until the returned function is called."""
        node, make = self.ros.node, message if callable(message) else lambda: message
        publisher = node.create_publisher(type(make()), topic, qos)
        return node.create_timer(0.05, lambda: publisher.publish(make())).cancel

    def wait_for_votes(self, test):
        def newest():
            votes = self.arrays[-1].rectangles if self.arrays else []
            return votes and test(votes) and votes

        return wait_until(newest)

    def wait_for_vote(self, test=lambda _: True):
        return self.wait_for_votes(lambda votes: test(votes[0]))[0]

    def wait_for_withdrawal(self):
        wait_until(lambda: self.arrays and not self.arrays[-1].rectangles)

    def wait_for_warning(self, text):
        """It must be in the log and in the diagnostics."""
        self.process.wait_for(text)
        statuses = lambda: (status for report in self._reports for status in report.status)  # noqa: E731
        warned = DiagnosticStatus.WARN
        wait_until(lambda: any(s.level == warned and text in s.message for s in statuses()))
