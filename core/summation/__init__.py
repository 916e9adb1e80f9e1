"""Ways to add up kernels on one tile. `planner` picks among them by cost and error."""
