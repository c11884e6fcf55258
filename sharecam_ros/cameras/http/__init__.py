"""What the cameras that speak HTTP share: a client, a base for back ends, and a simulator."""
