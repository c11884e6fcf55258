# Everything that one source wants now. It replaces that source's earlier array, and an empty
# array withdraws it. The solver serves the union of all sources.

std_msgs/Header header                # When it was sent. Expiry does not depend on the stamp.
string source                         # The sender's name, unique among senders.
builtin_interfaces/Duration lifetime  # Time from arrival to expiry, not negative. 0: until replaced.
UserRectangle[] rectangles            # One for each user.
