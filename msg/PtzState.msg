# Where the camera reports that it looks.

std_msgs/Header header  # When the pose was measured, and the frame of the head's base.
float64 pan             # Radians, positive to the right.
float64 tilt            # Radians, positive up.
float64 hfov            # Horizontal field of view, in radians, positive.
bool moving             # True while pan, tilt or zoom travels.
bool ready              # True while the camera takes commands. If false, the pose is the last known.
