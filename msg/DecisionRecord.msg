# What one decision of the solver node rested on, so that a recording can be checked exactly.
# There is one record for each solve, and one for each command. Each can be checked on its own.

uint8 SOLVE=0    # Frames were chosen for the crowd.
uint8 COMMAND=1  # A command was sent to the one camera in `cameras`.

std_msgs/Header header           # When. The solution or the command has the same stamp.
builtin_interfaces/Time started  # When this process started, by the wall clock.
uint64 sequence                  # Counts this process's decisions, from 1.
uint64 last_solve                # The sequence number of the SOLVE before this decision, or 0.
uint8 kind                       # SOLVE or COMMAND.
string settings                  # The parameters that differ from their defaults: a JSON object.
CameraRecord[] cameras           # For SOLVE, every camera, in the order of the parameter.

# The rest is for SOLVE only. Users are in rows: by source name, then as the source sent them.
uint64[] inputs   # One for each source, in the order of their names. The high half is the
                  # CRC-32 of `source`, and the low half that of the bytes of `rectangles`.
uint8[] waits     # With fairness or the queue: the nanoseconds that each user had waited, as
                  # little-endian int64, compressed by zlib. Otherwise empty.
bool may_keep     # The last frames were chosen with the same settings, so min_gain applies.
bool incremental  # Earlier solves were built upon, so a fresh one may give another frame.
bool cut_short    # max_solve_time ended the search.
