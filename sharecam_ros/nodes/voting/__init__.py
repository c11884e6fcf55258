"""What the nodes that vote share: `teleop_node` and `targets_node`."""
