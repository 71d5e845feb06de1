"""Which steps of a source the thesis's selections keep."""

import numpy as np
import pandas as pd

from heliolab.errors import InputError
from heliolab.models.clustering import fuzzy_c_means, subtractive_clustering
from heliolab.pv import selection
from heliolab.solar import HOUR
from heliolab.studies.size.plan import Plan
from heliolab.studies.size.resource import Resource

# The thesis's range of influence.
_RADIUS = 0.7
# Subtractive clustering is quadratic, and only has to count the clusters.
_POINTS_TO_COUNT = 3000
_FEWEST_HOURS = 200


def selected_hours(resource: Resource, plan: Plan) -> tuple[list[np.ndarray], str]:
    """Mark each member's days × 24 hours, and say in words what was kept."""
    if plan.selection == "dark_days":
        return _dark_days(resource, plan)
    return _dark_hours(resource, plan)


def _dark_days(resource: Resource, plan: Plan) -> tuple[list[np.ndarray], str]:
    limit = plan.dark_limit or selection.dark_limit(resource.daily("horizontal").to_numpy())
    marks = [
        selection.dark_days(pd.Series(member.horizontal.sum(axis=1), member.days), limit)
        for member in resource.members
    ]
    if not all(days.any() for days in marks):
        raise InputError(f"{resource.name} has no day below {limit:.2f} kWh/m². Raise dark_limit.")
    words = (
        f"the {sum(map(np.sum, marks)):,} of {resource.n_days:,} days that are below "
        f"{limit:.2f} kWh/m² or in a month whose mean is"
    )
    return [np.broadcast_to(days[:, None], (len(days), 24)) for days in marks], words


def _dark_hours(resource: Resource, plan: Plan) -> tuple[list[np.ndarray], str]:
    sunlit = np.concatenate([member.sunlit for member in resource.members])
    series = np.concatenate([member.horizontal for member in resource.members])[sunlit]
    if resource.step > HOUR or len(series) < _FEWEST_HOURS:
        raise InputError(
            f"selection=dark_hours needs {_FEWEST_HOURS} hourly values by day, which "
            f"{resource.name} lacks. Use selection=dark_days."
        )
    delay = plan.embedding[0] if plan.embedding else selection.best_delay(series)
    dimension = plan.embedding[1] if plan.embedding else selection.best_dimension(series, delay)
    points = selection.embed(series, delay, dimension)
    # At random, since an even stride could fall on the same hour of every day.
    sample = np.random.default_rng(0).permutation(points)[:_POINTS_TO_COUNT]
    n_clusters = max(2, len(subtractive_clustering(sample, _RADIUS)))
    centres, memberships = fuzzy_c_means(points, n_clusters)
    dark = memberships.argmax(axis=1) == centres.mean(axis=1).argmin()
    marks = np.zeros_like(sunlit)
    marks[sunlit] = np.pad(dark, (0, len(series) - len(dark)))
    words = (
        f"the {dark.sum():,} of {len(series):,} daylight hours in the darkest of {n_clusters} "
        f"clusters (delay {delay}, dimension {dimension})"
    )
    ends = np.cumsum([len(member.days) for member in resource.members])
    return np.split(marks, ends[:-1]), words
