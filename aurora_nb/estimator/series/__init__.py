"""One fit of many profiles that share some of their parameters."""
