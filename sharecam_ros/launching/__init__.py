"""What the launch files share. Not public: include the launch files instead."""
