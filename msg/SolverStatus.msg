# Who has one camera, and whose turn comes next. It is sent several times a second, even during
# a long solve, so silence means that the solver is gone.

string CROWD="crowd"        # The users' rectangles steer the camera.
string HOLD="hold"          # An operator holds it still.
string OVERRIDE="override"  # An operator steers it.
string NOBODY="nobody"      # There is nobody whom it can serve.

std_msgs/Header header           # When this was sent, and the TF frame of the head's base.
builtin_interfaces/Time started  # When this process started, by the wall clock.
string node                      # The solver node's full name, for setting its parameters.
string in_control                # CROWD, HOLD, OVERRIDE or NOBODY.
bool frame_left                  # False if the keep-out zones leave this camera no frame at all.
string method                    # The parameter of this name.
float64 epsilon                  # The parameter: a fraction of the optimum.
float64 fairness                 # The parameter: a fraction of a weight for each second.
float64[] keep_out               # The parameter: pan, tilt, width and height, in radians.
string[] blocked                 # The parameter: the sources and users that do not count.

# Turns, with method `queue` or with fairness. Otherwise these are 0 or empty.
float64 turn_duration   # Seconds in a whole turn.
float64 turn_remaining  # Seconds until the present turn ends.
uint32 waiting          # How many users wait for a turn (a count).
# The users whose turn comes first, in that order. Their number is bounded.
uint32[] turn_sources   # The CRC-32 of the name of the user's source.
uint64[] turn_user_ids  # The user's id within that source (no unit).
float32[] turn_waits    # Seconds to wait; with fairness, an estimate. 0: the user has the slot now.
