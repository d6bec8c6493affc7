import itertools

import numpy as np

from bayes_sr.model.parts.regimes import draw_path


def test_drawn_paths_have_the_probabilities_found_by_listing_them_all():
    evidence, stay, n = np.array([1.2, -0.4, -2.0, 0.7]), 0.8, 200_000
    paths = np.array(list(itertools.product([0, 1], repeat=4)))
    weight = np.exp(paths @ evidence) * np.where(np.diff(paths) == 0, stay, 1 - stay).prod(axis=1)
    drawn = draw_path(np.tile(evidence, (n, 1)), np.full(n, stay), np.random.default_rng(0))
    shares = np.bincount((drawn @ [8, 4, 2, 1]).astype(int), minlength=16) / n
    np.testing.assert_allclose(shares, weight / weight.sum(), atol=4 * 0.5 / np.sqrt(n))
