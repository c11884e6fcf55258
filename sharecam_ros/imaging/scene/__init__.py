"""The default scene: a harbour at dusk, made of polygons so that it is sharp at any zoom."""

from random import Random

from sharecam_ros.imaging.scene import country, sky, town, water
from sharecam_ros.imaging.scene.drawing import Drawing
from sharecam_ros.imaging.scene.palette import BACKDROP
from sharecam_ros.imaging.scene.pen import Pen

__all__ = ["Drawing", "draw_harbour"]


def draw_harbour() -> Drawing:
    """Draw the scene, from back to front. It is the same every time."""
    pen = Pen([])
    sky.draw(pen, Random(1))
    country.draw(pen, Random(2))
    shore = Pen([])
    town.draw(shore, Random(3))
    water.reflect(pen, shore.shapes)
    pen.shapes.extend(shore.shapes)
    water.draw(pen, Random(4))
    return Drawing(pen.shapes, BACKDROP)
