"""Ready claims about libraries. No other part of ``validation`` imports those libraries."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Catalog:
    """``module`` has a list called ``CLAIMS``. ``extra`` is the install extra that it needs."""

    module: str
    about: str
    extra: str | None = None


CATALOGS = {
    "samplers": Catalog("own_samplers", "the samplers and estimators of the samplers package"),
    "numpy": Catalog("numpy_generator", "every distribution of numpy.random.Generator"),
    "numpy-legacy": Catalog("numpy_legacy", "every distribution of numpy.random.RandomState"),
    "stdlib": Catalog("python_random", "every distribution of Python's random module"),
    "scipy": Catalog("scipy_stats", "scipy.stats and scipy.stats.sampling"),
    "torch": Catalog("torch_catalog", "PyTorch's random functions and distributions", "torch"),
    "jax": Catalog("jax_random", "jax.random, on the CPU", "jax"),
    "numpyro": Catalog("numpyro_distributions", "numpyro.distributions, on the CPU", "numpyro"),
}
