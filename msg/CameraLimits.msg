# The frames that the solver may choose. The limits bound a frame's centre, as the motors do.

std_msgs/Header header  # When the limits were set, and the frame of the head's base.
float64 min_pan         # Leftmost centre, in radians, positive to the right.
float64 max_pan         # Rightmost centre, in radians, positive to the right.
float64 min_tilt        # Lowest centre, in radians, positive up.
float64 max_tilt        # Highest centre, in radians, positive up.
float64 min_hfov        # Narrowest horizontal field of view, in radians, positive.
float64 max_hfov        # Widest horizontal field of view, in radians, positive.
float64 aspect_ratio    # A frame's width over its height (no unit), positive.
