"""Where outputs go: their addresses, the checks before the work, and loading them after it."""
