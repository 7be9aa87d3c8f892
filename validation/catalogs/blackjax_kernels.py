"""BlackJAX's kernels on the CPU, in JAX's default float32."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import blackjax
import jax
import jax.numpy as jnp
import numpy as np
from hypothesis import strategies as st

from validation.catalogs.entries import COV, with_effort
from validation.catalogs.known_faults import KNOWN
from validation.catalogs.mcmc_targets import TARGETS, USUAL, law_of
from validation.claims.claim import Claim
from validation.claims.preserves import preserves

_CHAINS = 256  # in each compiled call

Density = Callable[[Any], Any]


def _drifting(density: Density, step: Any, matrix: Any) -> Any:
    """A proposal that is not symmetric. Its density takes the old state, then the new."""
    return blackjax.rmh(
        density,
        lambda key, x: x + step * (0.3 + jax.random.normal(key, x.shape)),
        lambda old, new: -jnp.sum(((new.position - old.position) / step - 0.3) ** 2) / 2,
    )


def _independent(density: Density, step: Any, matrix: Any) -> Any:
    return blackjax.irmh(
        density,
        lambda key: 3 * step * jax.random.normal(key, (len(matrix),)),
        lambda old, new: -jnp.sum((new.position / (3 * step)) ** 2) / 2,
    )


def _elliptical(density: Density, step: Any, matrix: Any) -> Any:
    """The likelihood is what a normal prior leaves of the target."""
    mean, cov = jnp.ones(len(matrix)), 10 * step * matrix
    precision = jnp.linalg.inv(cov if cov.ndim == 2 else jnp.diag(cov))
    return blackjax.elliptical_slice(
        lambda x: density(x) + (x - mean) @ precision @ (x - mean) / 2, mean=mean, cov=cov
    )


# Each takes the log density, a step size, and a matrix: dense for vectors, else diagonal.
_KERNELS: dict[str, Callable[[Density, Any, Any], Any]] = {
    "normal_random_walk": lambda density, step, matrix: blackjax.additive_step_random_walk.normal_random_walk(density, step * matrix),
    "rmh": _drifting,
    "irmh": _independent,
    "mala": lambda density, step, matrix: blackjax.mala(density, step),
    "barker": blackjax.barker,
    "hmc": lambda density, step, matrix: blackjax.hmc(density, step, matrix, 5),
    "nuts": lambda density, step, matrix: blackjax.nuts(density, step, matrix, max_num_doublings=5),
    "elliptical_slice": _elliptical,
}  # fmt: skip


@cache
def _compiled(name: str, target: str) -> Any:
    matrix = jnp.asarray(COV if TARGETS[target].dimension > 1 else [1.5])

    def one(key: Any, x: Any, step: Any) -> Any:
        kernel = _KERNELS[name](lambda x: TARGETS[target].log_density(jnp, x), step, matrix)
        return kernel.step(key, kernel.init(x))[0].position

    def many(words: Any, x: Any, step: Any) -> Any:
        keys = jax.random.split(jax.random.wrap_key_data(words, impl="threefry2x32"), _CHAINS)
        return jax.vmap(one, (0, 0, None))(keys, x, step)

    return jax.jit(many)


def _claim(name: str) -> Claim:
    def kernel(x: Any, rng: Any, target: str, step: float) -> Any:
        """Calls come in many sizes, so they are cut into pieces of the one that is compiled."""
        move, dimension = _compiled(name, target), TARGETS[target].dimension
        pieces = np.resize(x.astype(np.float32), (-(-len(x) // _CHAINS), _CHAINS, dimension))
        moved = [move(rng.integers(2**32, size=2, dtype=np.uint32), each, step) for each in pieces]
        return np.concatenate(moved)[: len(x)].reshape(x.shape)

    label = f"blackjax.{name}.everyday"
    params = {"target": st.sampled_from(USUAL), "step": st.sampled_from([0.5, 0.1, 1.5])}
    return preserves(kernel, law_of, params, name=label, known=KNOWN.get(label))


CLAIMS = with_effort([_claim(name) for name in _KERNELS], 0.1)
