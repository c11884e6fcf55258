"""What the simulators of all cameras share: the motors, the head, and faults that come and go."""
