"""Choose the fields of the next measurement, and forecast its intervals."""
