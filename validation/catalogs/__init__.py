"""Ready claims about libraries. No other part of ``validation`` imports those libraries."""

from __future__ import annotations

import importlib.util
from dataclasses import dataclass


@dataclass(frozen=True)
class Catalog:
    """``module`` has a list called ``CLAIMS``. ``extra`` is the install extra that it needs.

    That extra installs ``libraries``, or else the one library of its own name.
    """

    module: str
    about: str
    extra: str | None = None
    libraries: tuple[str, ...] = ()

    def missing(self) -> list[str]:
        needed = self.libraries or ([self.extra] if self.extra else [])
        return [library for library in needed if importlib.util.find_spec(library) is None]


CATALOGS = {
    "samplers": Catalog("own_samplers", "the samplers and estimators of the samplers package"),
    "numpy": Catalog("numpy_generator", "every distribution of numpy.random.Generator"),
    "numpy-legacy": Catalog("numpy_legacy", "every distribution of numpy.random.RandomState"),
    "stdlib": Catalog("python_random", "every distribution of Python's random module"),
    "scipy": Catalog("scipy_stats", "scipy.stats and scipy.stats.sampling"),
    "torch": Catalog("torch_catalog", "PyTorch's random functions and distributions", "torch"),
    "jax": Catalog("jax_random", "jax.random, on the CPU", "jax"),
    "numpyro": Catalog("numpyro_distributions", "numpyro.distributions, on the CPU", "numpyro"),
    "mcmc": Catalog("mcmc", "emcee and blackjax together", "mcmc", ("emcee", "blackjax")),
    "emcee": Catalog("emcee_moves", "every move of emcee", "emcee"),
    "blackjax": Catalog("blackjax_kernels", "BlackJAX's common kernels, on the CPU", "blackjax"),
    "tables": Catalog(
        "tables", "pandas, polars and duckdb together", "tables", ("pandas", "polars", "duckdb")
    ),
    "pandas": Catalog("pandas_rows", "samples of rows in pandas", "pandas"),
    "polars": Catalog("polars_rows", "samples and shuffles of rows in Polars", "polars"),
    "duckdb": Catalog("duckdb_rows", "samples of rows, and random(), in DuckDB", "duckdb"),
}
