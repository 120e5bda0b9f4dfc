"""The error budget: a run, repeated under each other reasonable assumption."""
