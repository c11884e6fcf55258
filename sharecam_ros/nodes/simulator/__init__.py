"""What the nodes of all simulated cameras share."""
