"""Detections and poses as users: where each target is, and the rectangle that it asks for."""
