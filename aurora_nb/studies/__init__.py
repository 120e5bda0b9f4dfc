"""What follows from the draws: correlations, formulas, comparisons and groups."""

from aurora_nb.studies.comparison import Comparison, Contrast, compare
from aurora_nb.studies.correlation import Correlations, ProductGain, correlations, product_gain
from aurora_nb.studies.estimate import Estimate
from aurora_nb.studies.functions import derive
from aurora_nb.studies.grouping import groups
from aurora_nb.studies.quantities import peak_heights
from aurora_nb.studies.relaxivities import Relaxivity, relaxivity
from aurora_nb.studies.study import Effects, Study

__all__ = [
    "Comparison",
    "Contrast",
    "Correlations",
    "Effects",
    "Estimate",
    "ProductGain",
    "Relaxivity",
    "Study",
    "compare",
    "correlations",
    "derive",
    "groups",
    "peak_heights",
    "product_gain",
    "relaxivity",
]
