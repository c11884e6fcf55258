"""Pictures: panoramas, the views that a camera has of them, and video frames."""
