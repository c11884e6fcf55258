# The parameters that most teams change. docs/reference.md lists them all, with their defaults.
# Angles are in radians: pan is positive to the right, and tilt is positive up.
# `/**/solver` means the node `solver` in any namespace; `/front/solver` would mean only that one.

/**/solver:
  ros__parameters:
    method: continuous   # Or exact, approx, sweep, kinetic, trellis, slices, stairs, queue.
    epsilon: 0.01        # The fraction of the best, over every zoom, that may be lost.
    max_solve_time: 1.0  # Seconds of work, after which the best frame so far is used.
    max_rate: 30.0       # Solves a second, at most.
    min_gain: 0.0        # Move only for a frame that is better by this fraction.
    fairness: 0.0        # Above 0, the weight of a user who goes unserved grows.
    # Pan, tilt, width and height of each zone that the camera must never show:
    # keep_out: [0.7, 0.2, 0.3, 0.25]
    # The range of the frame's centre comes from the camera. To keep the head off a wall, narrow it:
    # min_pan: -1.0
    # max_pan: 1.0
    # min_tilt: -0.3
    # max_tilt: 0.8

/**/vcc4_driver:
  ros__parameters:
    port: /dev/ttyUSB0       # A name under /dev/serial/by-id/ survives a replug.
    baud: 9600               # As set in the camera's menu.
    rtscts: false
    min_move_interval: 0.25  # Seconds between moves. Longer spares the motors.

/**/web:
  ros__parameters:
    host: 127.0.0.1  # Only this machine can open the page. 0.0.0.0 lets the network in.
    port: 8080
    token: ""        # A secret that visitors must give. Empty lets everyone in.
    # panorama: /path/to/room.jpg  # From capture_panorama. Without one it fills itself in.

/**/teleop:
  ros__parameters:
    weight: 1.0        # How many users its vote counts as.
    vote_timeout: 5.0  # Seconds from the last input until the vote is withdrawn.
    deadman_button: 4  # These suit an Xbox pad: the left bumper, and both sticks.
    pan_axis: 0
    tilt_axis: 1
    zoom_axis: 4
