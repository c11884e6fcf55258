"""A VC-C4 on a pseudo-terminal. It encodes and parses on its own, so that it can test a driver."""
