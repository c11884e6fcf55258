"""Finds a camera's angles and its lens from its own pictures, for `calibrate_camera`."""
