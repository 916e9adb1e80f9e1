"""From parameters and layers to arrays."""
