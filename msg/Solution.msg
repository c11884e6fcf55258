# The frame chosen for the users, and how good it is.

std_msgs/Header header  # When this was decided, and the frame of the head's base.
float64 pan             # Centre, in radians, positive to the right.
float64 tilt            # Centre, in radians, positive up.
float64 width           # Extent in pan, in radians, positive. 0 until a frame has been chosen.
float64 height          # Extent in tilt, in radians, positive. 0 until a frame has been chosen.
float64 satisfaction    # Sum over users of weight times a score from 0 to 1 (no unit).
float64 upper_bound     # No allowed frame has a larger satisfaction than this (no unit).
uint32 users            # How many users have a rectangle (a count).
string method           # The solver's `method` parameter.
float64 epsilon         # The solver's `epsilon` parameter: a fraction of the optimum, positive.
float64 solve_seconds   # Wall time spent on this solution, in seconds, not negative.
