"""What every layer uses: array types, errors, checks, warnings and plain text."""
