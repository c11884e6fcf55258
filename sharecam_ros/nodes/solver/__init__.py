"""The parts of the solver node."""
