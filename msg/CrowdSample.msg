# A few of the users' rectangles, for drawing. Its size does not grow with the crowd.
# The arrays have one entry for each rectangle. People come first, then synthetic users.

std_msgs/Header header  # When this was sent, and the TF frame of the head's base.
uint32 users            # How many users the whole crowd has (a count).
uint32 synthetic_users  # How many of them have a source that starts with "synthetic" (a count).
uint32[] sources        # The CRC-32 of the name of the rectangle's source.
uint64[] user_ids       # The user's id within that source (no unit).
bool[] synthetic        # Whether the user is synthetic.
float32[] pans          # Centre, in radians, from -pi to pi, positive to the right.
float32[] tilts         # Centre, in radians, positive up.
float32[] widths        # Extent in pan, in radians, positive.
float32[] heights       # Extent in tilt, in radians, positive.
float32[] weights       # The weight of all the users for whom this one stands (no unit).
