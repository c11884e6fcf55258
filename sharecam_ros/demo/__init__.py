"""The demo: every node as a process of its own, and a watch on what the camera does."""
