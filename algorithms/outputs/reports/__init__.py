"""Results in words and figures: verdicts, validation and the kriging report."""
