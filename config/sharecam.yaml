# The parameters that most teams change, at their defaults. docs/reference.md lists them all.
# Angles are in radians: pan is positive to the right, and tilt is positive up.
# `/**/solver` means the node `solver` in any namespace; `/front/solver` would mean only that one.

/**/solver:
  ros__parameters:
    method: exact   # Or approx, continuous, sweep, kinetic, slices, stairs, queue.
    epsilon: 0.05   # The fraction of the optimum that an approximate method may lose.
    zoom_levels: 16
    max_rate: 30.0  # Solves a second, at most.
    min_gain: 0.0   # Move only for a frame that is better by this fraction.
    fairness: 0.0   # Above 0, the weight of a user who goes unserved grows.

/**/vcc4_driver:
  ros__parameters:
    port: /dev/ttyUSB0       # A name under /dev/serial/by-id/ survives a replug.
    baud: 9600               # As set in the camera's menu.
    min_move_interval: 0.25  # Seconds between moves. Longer spares the motors.

/**/web:
  ros__parameters:
    host: 127.0.0.1  # Only this machine can open the page.
    port: 8080
    # panorama: /path/to/room.jpg  # From capture_panorama. Without one the page shows a grid.
