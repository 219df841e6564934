"""The search for change points, against trying every split."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from meterline.analysis.savings.events import _change_points, _noise


@pytest.mark.parametrize("seed", range(8))
def test_it_finds_the_best_of_all_splits(seed):
    rng = np.random.default_rng(seed)
    level = np.repeat(rng.normal(0, 1, 3), (5, 4, 5)) + rng.normal(0, 0.2, 14)
    scaled = level / _noise(level, 1)

    def cost(rows):
        parts = [scaled[first:stop] for first, stop in pairwise([0, *rows, len(level)])]
        if min(map(len, parts)) < 2:
            return np.inf
        return sum(part.var() * len(part) for part in parts) + 2.0 * len(rows)

    splits = (list(rows) for count in range(6) for rows in combinations(range(2, 13), count))
    assert _change_points(level, 1, 2, 2.0) == min(splits, key=cost)
