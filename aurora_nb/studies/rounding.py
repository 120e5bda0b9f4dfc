"""Probabilities as text."""


def percent(probability: float) -> str:
    """Write an interval's probability, such as "95 %"."""
    return f"{100 * probability:g} %"


def chance(probability: float) -> str:
    """Write a share of the draws. Some thousands of them cannot show certainty."""
    if probability > 0.999:
        return "> 0.999"
    if probability < 0.001:
        return "< 0.001"
    return f"{probability:.{2 if 0.05 <= probability <= 0.95 else 3}f}"
