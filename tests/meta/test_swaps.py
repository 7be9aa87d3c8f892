"""The sign test behind `reproducible` and `broadcasts=True` keeps its level when it always runs."""

import numpy as np
import pytest
from scipy import stats

import validation as v
from validation.confirmers.binomial import Count
from validation.confirmers.swaps import confirm_by_swapping, suspicion, wins
from validation.experiments import broadcasts
from validation.screens import related_seeds
from validation.search.budget import Ledger

FORCED = {
    "seeds": v.reproducible(lambda seed: np.random.default_rng(seed).poisson(2, 4)),
    "arrays": v.follows(
        lambda rng, mu: rng.poisson(mu), lambda mu: stats.poisson(mu), {"mu": 3}, broadcasts=True
    ),
}


def test_it_keeps_its_level_on_skewed_pairs_with_ties():
    rng = np.random.default_rng(0)

    def fresh(matches):
        return wins(np.multiply, rng.poisson(0.5, 2 * matches), rng.geometric(0.3, 2 * matches))

    candidate = suspicion(np.multiply, Count(60, 100), "pairs", "")
    verdicts = [confirm_by_swapping(candidate, fresh, 0.5, 500, "").verdict for _ in range(1000)]
    assert 10 < verdicts.count("fail") <= 0.5 * 1000


@pytest.mark.parametrize("claim", FORCED.values(), ids=FORCED)
def test_the_alpha_budget_holds_when_the_screen_always_leads(claim, monkeypatch):
    monkeypatch.setattr(related_seeds, "WORTH_A_LAST_TRY", -np.inf)
    monkeypatch.setattr(broadcasts, "WORTH_CONFIRMING", -np.inf)
    results = [claim.check(seed=seed, alpha=0.05, draws=100) for seed in range(2)]
    assert all(result.focus.confirmations >= 2 for result in results)
    assert not any(result.verdict == "fail" for result in results)
    monkeypatch.setattr(Ledger, "spend", lambda ledger: 16.0)
    assert claim.check(seed=0, draws=100).verdict == "fail"
