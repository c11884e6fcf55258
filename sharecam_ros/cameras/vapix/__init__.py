"""Axis cameras, through VAPIX: the back end and a simulator."""
