import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from heliolab.errors import InputError
from heliolab.models.clustering import fuzzy_c_means, subtractive_clustering

CENTRES = np.array([[0.0, 0.0], [5.0, 0.0], [2.0, 6.0]])
POINTS = np.repeat(CENTRES, [400, 300, 200], axis=0)
POINTS = POINTS + np.random.default_rng(0).normal(0, 0.4, POINTS.shape)


def test_subtractive_finds_the_blobs_densest_first_whatever_the_units():
    centres = subtractive_clustering(POINTS * [1, 1000])
    np.testing.assert_allclose(centres / [1, 1000], CENTRES, atol=0.15)
    assert len(subtractive_clustering(POINTS, max_clusters=2)) == 2
    assert len(subtractive_clustering(POINTS, radius=0.05)) > 3


def test_subtractive_ignores_a_stray_point():
    assert subtractive_clustering([0.0] * 10 + [1.0]).tolist() == [[0.0]]
    assert subtractive_clustering([0.0] * 10 + [1.0] * 2).tolist() == [[0.0], [1.0]]


def test_fuzzy_c_means_reaches_the_minimum_that_scipy_finds():
    def objective(flat):
        # With fuzziness 2, the best memberships leave this function of the centres alone.
        return np.mean(1 / (1 / cdist(POINTS, flat.reshape(3, 2), "sqeuclidean")).sum(axis=1))

    centres, memberships = fuzzy_c_means(POINTS, 3)
    order = cdist(CENTRES, centres).argmin(axis=1)
    np.testing.assert_allclose(
        centres[order].ravel(), minimize(objective, CENTRES.ravel()).x, atol=1e-3
    )
    np.testing.assert_allclose(memberships.sum(axis=1), 1)


def test_identical_points_are_one_cluster():
    assert subtractive_clustering(np.ones((5, 2))).tolist() == [[1, 1]]
    np.testing.assert_allclose(fuzzy_c_means(np.ones((5, 2)), 2)[0], 1)


def test_missing_values_and_too_many_clusters_are_refused():
    with pytest.raises(InputError, match="finite"):
        subtractive_clustering([1.0, np.nan])
    with pytest.raises(InputError, match="from 1 to 2 clusters"):
        fuzzy_c_means([1.0, 2.0], 3)
