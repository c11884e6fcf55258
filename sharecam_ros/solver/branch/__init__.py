"""Branch and bound over boxes of frames, with a raster first for large crowds."""
