"""Cameras that speak Sony's VISCA, over a network or a serial line."""
