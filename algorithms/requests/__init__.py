"""A run's parameters as small typed records, which readers and writers take instead of it."""
