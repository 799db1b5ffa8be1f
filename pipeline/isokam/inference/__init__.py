"""Order-restricted inference for the means of normal groups."""

from isokam.inference.analysis import ordered_means_test
from isokam.inference.groups import Groups, group_summaries, group_values
from isokam.inference.results import OrderedMeansResult

__all__ = ["Groups", "OrderedMeansResult", "group_summaries", "group_values", "ordered_means_test"]
