"""Every move of emcee. A right move keeps exact, independent walkers exact and independent."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import emcee
import numpy as np
from emcee import moves
from hypothesis import strategies as st
from scipy import linalg, stats

from validation.catalogs.entries import COV, with_effort
from validation.catalogs.known_faults import KNOWN
from validation.catalogs.mcmc_targets import TARGETS, USUAL, Target, law_of
from validation.claims.claim import Claim
from validation.claims.preserves import preserves


def _step(move: Any, target: Target, walkers: int, x: Any, rng: Any) -> Any:
    """The rows of ``x`` are dealt into ensembles, and exact draws fill up the last one."""
    spare = target.law.rvs(size=walkers, random_state=rng).reshape(walkers, -1)
    states = np.vstack([x.reshape(-1, target.dimension), spare])
    sampler = emcee.EnsembleSampler(
        walkers, target.dimension, lambda x: target.log_density(np, x), moves=move, vectorize=True
    )
    sampler.random_state = np.random.RandomState(rng.integers(2**32)).get_state()
    moved = [
        sampler.run_mcmc(states[at : at + walkers], 1, store=False, skip_initial_state_check=True)
        for at in range(0, len(states) - walkers, walkers)
    ]
    return np.concatenate([each.coords.ravel() for each in moved])[: x.size].reshape(x.shape)


def _claim(name: str, kernel: Any, law: Any, params: Any, effort: float) -> list[Claim]:
    label = f"emcee.{name}.everyday"
    claim = preserves(kernel, law, params, steps=2, name=label, known=KNOWN.get(label))
    return with_effort([claim], effort)


def _move(
    name: str, make: Callable[..., Any], effort: float = 0.02, **options: list[Any]
) -> list[Claim]:
    def kernel(x: Any, rng: Any, target: str, walkers: int, **chosen: Any) -> Any:
        return _step(make(**chosen), TARGETS[target], walkers, x, rng)

    values: dict[str, list[Any]] = {"target": USUAL, "walkers": [32], **options}
    params = {key: st.sampled_from(each) for key, each in values.items()}
    return _claim(name, kernel, law_of, params, effort)


_NORMAL = Target(
    stats.multivariate_normal(cov=COV[:2, :2]),
    2,
    lambda xp, x: -(x @ np.linalg.inv(COV[:2, :2]) * x).sum(axis=-1) / 2,
)


def _pairs(name: str, make: Callable[[], Any], walkers: int) -> list[Claim]:
    """A state is two walkers of one ensemble, so that their dependence shows."""
    law = stats.multivariate_normal(cov=linalg.block_diag(COV[:2, :2], COV[:2, :2]))
    return _claim(name, lambda x, rng: _step(make(), _NORMAL, walkers, x, rng), law, None, 0.005)


def _drifting(x: Any, random: Any) -> tuple[Any, Any]:
    """A proposal that is not symmetric, with the logarithm of its Hastings ratio."""
    step = random.normal(0.3, 1, x.shape)
    return x + step, -0.6 * step.sum(axis=1)


CLAIMS = [
    *_move("StretchMove", moves.StretchMove, a=[2.0, 5.0], walkers=[32, 7]),
    *_move("StretchMove.splits", lambda randomize_split: moves.StretchMove(nsplits=3, randomize_split=randomize_split), randomize_split=[True, False]),
    *_move("WalkMove", moves.WalkMove, 0.003, s=[None, 4]),
    *_move("DEMove", moves.DEMove, sigma=[1e-5, 0.3], target=["narrow", *USUAL]),
    *_move("DESnookerMove", moves.DESnookerMove, 0.01, target=["narrow", *USUAL]),
    *_move("KDEMove", moves.KDEMove, 0.01),
    *_move("MHMove", lambda: moves.MHMove(_drifting)),
    *_move("GaussianMove", lambda mode: moves.GaussianMove(1.0, mode, None if mode == "vector" else 3), mode=["vector", "random", "sequential"]),
    *_pairs("StretchMove.pairs", moves.StretchMove, 8),
    *_pairs("GaussianMove.diagonal.pairs", lambda: moves.GaussianMove([2.0, 1.0]), 8),
    *_pairs("GaussianMove.matrix.pairs", lambda: moves.GaussianMove(COV[:2, :2]), 8),
]  # fmt: skip
