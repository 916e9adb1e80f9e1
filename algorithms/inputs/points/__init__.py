"""A layer or table as points with values and times, each unusable one counted by its cause."""
