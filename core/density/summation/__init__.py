"""Adding up kernels on one tile: several methods, and the planner that takes the cheapest."""
