# Where the camera should look.

std_msgs/Header header  # When this was decided. A command that is sent again keeps its stamp.
float64 pan             # Radians, positive to the right.
float64 tilt            # Radians, positive up.
float64 hfov            # Horizontal field of view, in radians, positive.
