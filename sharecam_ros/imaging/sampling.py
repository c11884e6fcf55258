"""Reads a picture between its pixels."""

import numpy as np
from numpy.typing import NDArray

__all__ = ["Sampler"]

_ALTERNATE_BYTES = np.uint32(0x00FF00FF)
_HALVES = np.uint32(0x00800080)


class Sampler:
    """Bilinear look-up in RGB pixels. With `wraps`, the left and right edges meet."""

    def __init__(self, pixels: NDArray[np.uint8], *, wraps: bool = False) -> None:
        self._height, self._width = pixels.shape[:2]
        # A border saves checking each neighbour, and a 32-bit word a pixel makes one read of three.
        padded = np.zeros((self._height + 2, self._width + 2, 4), np.uint8)
        padded[1:-1, 1:-1, :3] = pixels
        padded[:, [0, -1]] = padded[:, [-2, 1] if wraps else [1, -2]]
        padded[[0, -1]] = padded[[1, -2]]
        self._words = padded.view(np.uint32).ravel()

    def at(self, x: NDArray, y: NDArray) -> NDArray[np.uint8]:
        """Return RGB and a byte of padding for each position; beyond an edge, the edge's colour.

        Positions count from the top left corner, so the first pixel's centre is (0.5, 0.5).
        """
        # In 256ths of a pixel, from the centre of the border's first pixel.
        across = (x.clip(0, self._width) * 256 + 128.5).astype(np.uint32)
        down = (y.clip(0, self._height) * 256 + 128.5).astype(np.uint32)
        stride = self._width + 2
        index = ((down >> 8) * stride + (across >> 8)).astype(np.intp)
        across &= 255
        upper, lower = (
            _blend(self._words[row:].take(index), self._words[row + 1 :].take(index), across)
            for row in (0, stride)
        )
        return _blend(upper, lower, down & 255)[..., None].view(np.uint8)


def _blend(first: NDArray, second: NDArray, share: NDArray) -> NDArray:
    """Mix words bytewise, by `share` 256ths. Two bytes at a time leave room for their products."""
    rest = 256 - share
    even = (first & _ALTERNATE_BYTES) * rest + (second & _ALTERNATE_BYTES) * share + _HALVES
    odd = (
        (first >> 8 & _ALTERNATE_BYTES) * rest + (second >> 8 & _ALTERNATE_BYTES) * share + _HALVES
    )
    return even >> 8 & _ALTERNATE_BYTES | odd & ~_ALTERNATE_BYTES
