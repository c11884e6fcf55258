"""The benchmark: every method on the paper's workload, from a few users to a million."""
