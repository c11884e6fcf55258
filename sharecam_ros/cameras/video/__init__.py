"""Reads video: a camera's stream, a file or a webcam."""
