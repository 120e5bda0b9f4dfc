"""Labels that tell profiles and runs apart."""

from collections import Counter


def distinct(labels: list[str]) -> list[str]:
    """Number the labels that occur more than once by their place in the list."""
    counts = Counter(labels)
    if len(counts) == len(labels):
        return labels
    return distinct([f"{x} ({n})" if counts[x] > 1 else x for n, x in enumerate(labels, 1)])
