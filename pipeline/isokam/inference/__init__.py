"""Order-restricted inference for the means of normal groups.

Arrange the data with `group_values` or `group_summaries`, then call `ordered_means_test` for
the whole analysis. The other functions are its parts.
"""

from isokam.inference.analysis import ordered_means_test
from isokam.inference.diagnostics import check_uniqueness
from isokam.inference.estimates import Estimate, bazyari_statistic, fit_means, graybill_deal
from isokam.inference.groups import Groups, group_summaries, group_values
from isokam.inference.laws import chi_bar_sf, e_bar_sf, level_probabilities
from isokam.inference.paper import pava
from isokam.inference.results import OrderedMeansResult
from isokam.inference.single import SignificanceResult, order_test, trend_test

__all__ = [
    "Estimate",
    "Groups",
    "OrderedMeansResult",
    "SignificanceResult",
    "bazyari_statistic",
    "check_uniqueness",
    "chi_bar_sf",
    "e_bar_sf",
    "fit_means",
    "graybill_deal",
    "group_summaries",
    "group_values",
    "level_probabilities",
    "order_test",
    "ordered_means_test",
    "pava",
    "trend_test",
]
