# One user's request: a rectangle in the plane of pan and tilt.
# Every field has a fixed size, so that an array of these can be read without a copy.

uint64 user_id      # Names the user within its source (no unit). Where one repeats, the last wins.
float64 pan         # Centre, in radians, positive to the right.
float64 tilt        # Centre, in radians, positive up.
float64 width       # Extent in pan, in radians, not negative. 0 asks for nothing.
float64 height      # Extent in tilt, in radians, not negative. 0: from the camera's aspect ratio.
float64 weight 1.0  # How many users this one counts for (no unit), not negative.
