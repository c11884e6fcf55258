"""Opens pictures of any common kind, within limits, as 8-bit RGB."""

import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from sharecam_ros.exceptions import InputError

__all__ = ["open_picture", "to_rgb", "upright"]

# Pillow knows many more, and starts other programs for some.
_FORMATS = ("JPEG", "PNG", "TIFF", "WEBP", "BMP")
_ORIENTATION_TAG = 0x0112
# What Pillow's decoders raise on damaged data.
_DAMAGE = (OSError, ValueError, SyntaxError, EOFError, TypeError, OverflowError, struct.error)


@contextmanager
def open_picture(stream: BinaryIO, max_pixels: int) -> Iterator[Image.Image]:
    """Read a picture's header. Damage, found now or while decoding, raises InputError."""
    limit = f"the limit is {max_pixels // 10**6} million pixels"
    Image.init()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # Ours is lower.
            image = Image.open(stream, formats=[name for name in _FORMATS if name in Image.OPEN])
        with image:
            if image.width * image.height > max_pixels:
                raise InputError(f"the picture is {image.width} × {image.height}, and {limit}")
            yield image
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"the picture is too large: {limit}") from None
    except UnidentifiedImageError:
        raise InputError("not a readable JPEG, PNG, TIFF, WebP or BMP picture") from None
    except MemoryError:  # A damaged length field asks for gigabytes.
        raise InputError("the picture is damaged, or too large for the free memory") from None
    except _DAMAGE as error:
        raise InputError(f"the picture is damaged or cut short ({error})") from None


def upright(image: Image.Image) -> Image.Image:
    """Return the picture, turned as its EXIF tag says."""
    image.load()  # This turns a TIFF already.
    is_turned = image.format != "TIFF" and image.getexif().get(_ORIENTATION_TAG, 1) != 1
    return ImageOps.exif_transpose(image) if is_turned else image


def to_rgb(image: Image.Image) -> Image.Image:
    """Convert to 8-bit RGB. What is transparent becomes black."""
    # Pillow's own conversion clips deep greys at 255. Before 10.3 it opens 16-bit PNG as "I".
    if image.mode.startswith("I;16") or (image.mode == "I" and image.format == "PNG"):
        image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
    elif image.mode in ("I", "F"):
        raise InputError("32-bit or signed pixels have no fixed white: save with 8 or 16 bits")
    if image.mode in ("LA", "PA", "RGBA") or "transparency" in image.info:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "black"), image.convert("RGBA"))
    return image.convert("RGB")
