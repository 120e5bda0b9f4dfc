"""What can be compared between profiles that were fitted with values in common.

The data fix the peaks' height, C^HN·τ_Q, far better than either factor. So if one factor is shared,
the other takes up every difference in height, whichever of the two truly differs.
"""

from collections.abc import Collection, Iterable, Iterator

from aurora_nb.base.advice import Use
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import listed
from aurora_nb.model.glossary import PARAMETERS

HEIGHT = "c_hn_tau_q"
#: Each quantity is only the height by another name, if the one beside it is shared.
_OTHER_FACTOR = {
    name + site: other + site
    for name, other in (("c_hn", "tau_q"), ("r_hn", "tau_q"), ("tau_q", "c_hn"))
    for site in ("", "_2")
}


def is_only_height(name: str, shared: Collection[str]) -> bool:
    """Say whether a quantity differs only as the height does, where ``shared`` is in common."""
    return name not in shared and _OTHER_FACTOR.get(name) in shared


def as_heights(names: Iterable[str], shared: Collection[str]) -> list[str]:
    """Return ``names``, with the height in place of any that is nothing else."""
    heights = {n: f"{HEIGHT}_2" if n.endswith("_2") else HEIGHT for n in _OTHER_FACTOR}
    return list(dict.fromkeys(heights[n] if is_only_height(n, shared) else n for n in names))


def about_heights(names: Iterable[str], shared: Collection[str]) -> Iterator[Notice]:
    """Say why :func:`as_heights` replaces any of ``names``."""
    if replaced := [name for name in dict.fromkeys(names) if is_only_height(name, shared)]:
        symbols = listed(PARAMETERS[name].symbol for name in replaced)
        other = PARAMETERS[_OTHER_FACTOR[replaced[0]]].symbol
        yield Notice(
            "given-as-height",
            f"The peaks' height C^HN·τ_Q is given in place of {symbols}: the samples that are "
            f"compared share {other}, so a difference in {other} would pass for one in {symbols}.",
            "To tell the two apart, fit the series with "
            + Use("by")
            + f" naming what is compared, or take {other} out of "
            + Use("share")
            + ".",
        )
