# One camera's part of a DecisionRecord.
# A pose is pan, tilt and horizontal field of view, in radians. An empty array means none.

string name                                 # Its entry in the parameter `cameras`, or empty.
float64[<=7] head_limits                    # The numbers of its `head_limits`, in their order.
bool available                              # False if it had dropped out.
bool hold                                   # Whether `hold` was in force.
float64[<=3] ptz_override                   # The pose of the override that was in force.
float64[<=3] last_command                   # The pose of the command before this decision.
builtin_interfaces/Time last_command_stamp  # That command's stamp.
float64[<=3] last_frame                     # The crowd's pose before this decision.
int64 holder                                # SOLVE: the row of the user whose slot went on, or -1.
float64[<=3] result                         # The crowd's new pose (SOLVE), or the command (COMMAND).
