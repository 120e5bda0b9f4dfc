"""The posterior of a series."""
