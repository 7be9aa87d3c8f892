"""PyTorch's random functions: those that make or fill a tensor, ``nn.init``, and the noisy layers."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import torch
from hypothesis import strategies as st
from scipy import stats
from torch.nn import functional as F
from torch.nn import init

from validation.catalogs import accurate_laws as laws
from validation.catalogs import entries
from validation.catalogs.entries import signed
from validation.catalogs.numpy_vectors import all_orders, rank_of_order
from validation.catalogs.tensor_families import (
    ALL,
    FIVE,
    FLOATS,
    SCALE,
    Library,
    Sample,
    first_two,
    relaxed_coin,
    vocabulary,
)
from validation.catalogs.torch_tensors import rounded, seeded, tensors
from validation.laws.finite import finite
from validation.search.array_strategies import weights
from validation.search.strategies import log_floats as floats
from validation.search.strategies import log_integers as integers
from validation.search.strategies import probabilities

Draw = Callable[..., Any]
_FAN_IN, _FAN_OUT = 24, 32  # of a convolution's weights, of shape (8, 6, 2, 2)


def _sampler(name: str, draw: Draw | None = None) -> Sample:
    """``draw(x, *parameters)`` gets a tensor of ones, one for each draw. By default it is x's method."""

    def sample(dtype: str, seed: int, size: int, params: dict[str, Any]) -> Any:
        values = [each if each.ndim else each.item() for each in tensors(dtype, params.values())]
        with seeded(seed):
            x = torch.ones(size, dtype=getattr(torch, dtype))
            return (draw or getattr(torch.Tensor, name))(x, *values)

    return sample


def _of_weights(fill: Draw) -> Draw:
    def draw(x: Any, *values: float) -> Any:
        layers = [fill(x.new_empty(8, 6, 2, 2), *values) for _ in range(-(-len(x) // 192))]
        return torch.cat(layers).ravel()[: len(x)]

    return draw


def _centred_uniform(variance: float) -> Any:
    bound = math.sqrt(3 * variance)
    return stats.uniform(-bound, 2 * bound)


def _xavier(gain: float) -> float:
    return 2 * gain**2 / (_FAN_IN + _FAN_OUT)


def _kaiming(slope: float) -> float:
    return 2 / (1 + slope**2) / _FAN_IN


def _tokens(tail: float) -> Any:
    """Not ``finite``, which would excuse a float32 sum, however much of the tail it loses."""
    return laws.categorical(vocabulary(tail))


def _in_vocabulary(x: Any, tail: float) -> Any:
    return torch.multinomial(torch.tensor(vocabulary(tail), dtype=x.dtype), len(x), True)


PLACED = {"loc": signed(10, 0.01), "scale": SCALE}
SHARE, DROPPED = probabilities(1e-3), probabilities(0.01)
LOGITS = [0, -1, 2, 0.5, -4]
family = partial(Library("torch", _sampler, rounded).family, dtypes=FLOATS)
# These give one draw, or one layer, for each call.
slow = partial(family, effort=0.01)
layers = partial(family, effort=0.1, dtypes=("float32",))

CLAIMS = [
    *family("rand", stats.uniform, draw=lambda x: torch.rand(len(x), dtype=x.dtype), dtypes=ALL),
    *family("randn", stats.norm, draw=lambda x: torch.randn(len(x), dtype=x.dtype), dtypes=ALL),
    *family("randint", partial(stats.randint, 0), {"m": integers(2, 10**6)}, {"m": integers(2, 9 * 10**18)}, draw=lambda x, m: torch.randint(m, x.shape), dtypes=("int64",)),
    *family("randint.dataset", partial(stats.randint, 0), {"m": integers(10**6, 10**9)}, draw=lambda x, m: torch.randint(m, x.shape), dtypes=("int64",)),
    *slow("randperm", all_orders, {"n": st.integers(2, 5)}, draw=lambda x, n: torch.stack([torch.randperm(n) for _ in x]), part=rank_of_order, dtypes=("int64",)),
    *family("normal", stats.norm, PLACED, draw=lambda x, loc, scale: torch.normal(loc * x, scale * x)),
    *family("bernoulli", stats.bernoulli, {"p": SHARE}, draw=lambda x, p: torch.bernoulli(p * x), dtypes=ALL),
    *family("multinomial", laws.categorical, {"p": weights(2, 1000)}, draw=lambda x, p: torch.multinomial(p, len(x), True), effort=0.5),
    *family("multinomial.vocabulary", _tokens, {"tail": 0.002}, draw=_in_vocabulary, effort=0.1),
    *family("multinomial.one", laws.categorical, {"p": FIVE}, draw=lambda x, p: torch.multinomial(p.expand(len(x), -1), 1)[:, 0], effort=0.25, dtypes=ALL),
    *family("multinomial.without_replacement", first_two, {"p": FIVE}, draw=lambda x, p: torch.multinomial(p.expand(len(x), -1), 2), effort=0.25),
    # In place
    *family("bernoulli_", stats.bernoulli, {"p": SHARE}),
    *family("cauchy_", stats.cauchy, PLACED),
    *family("exponential_", lambda rate: stats.expon(0, 1 / rate), {"rate": SCALE}),
    *family("geometric_", stats.geom, {"p": SHARE}),
    *family("log_normal_", lambda mean, s: stats.lognorm(s, 0, math.exp(mean)), {"mean": signed(20, 0.01), "s": floats(0.1, 3)}),
    *family("normal_", stats.norm, PLACED),
    *family("random_", stats.randint, {"low": -3, "high": integers(1, 10**6)}, dtypes=("int32",)),
    *family("uniform_", lambda low, high: stats.uniform(low, high - low), {"low": -1.0, "high": SCALE}),
    # nn.init
    *layers("init.xavier_uniform_", lambda gain: _centred_uniform(_xavier(gain)), {"gain": floats(0.1, 10)}, draw=_of_weights(init.xavier_uniform_)),
    *layers("init.xavier_normal_", lambda gain: stats.norm(0, _xavier(gain) ** 0.5), {"gain": floats(0.1, 10)}, draw=_of_weights(init.xavier_normal_)),
    *layers("init.kaiming_uniform_", lambda a: _centred_uniform(_kaiming(a)), {"a": floats(0.01, 3)}, draw=_of_weights(init.kaiming_uniform_)),
    *layers("init.kaiming_normal_", lambda a: stats.norm(0, _kaiming(a) ** 0.5), {"a": floats(0.01, 3)}, draw=_of_weights(init.kaiming_normal_)),
    *family("init.trunc_normal_", lambda std: stats.truncnorm(-2 / std, 2 / std, 0, std), {"std": floats(0.01, 10)}, draw=lambda x, std: init.trunc_normal_(x, std=std), effort=0.25, dtypes=ALL),
    *family("init.trunc_normal_.one_side", lambda a: stats.truncnorm(a, 3), {"a": signed(2, 0.1)}, draw=lambda x, a: init.trunc_normal_(x, a=a, b=3), effort=0.1),
    *slow("init.orthogonal_", lambda: stats.uniform_direction(3), draw=lambda x: torch.stack([init.orthogonal_(x.new_empty(3, 3))[1] for _ in x]), effort=0.003),
    *slow("init.sparse_", lambda: finite(np.full(4, 0.25)), draw=lambda x: init.sparse_(x.new_empty(4, len(x)), 0.25).abs().argmin(0), dtypes=("float32",)),
    # Layers
    *family("dropout", stats.bernoulli, {"p": DROPPED}, draw=lambda x, p: F.dropout(x, p) == 0, dtypes=ALL),
    *family("dropout1d", stats.bernoulli, {"p": DROPPED}, draw=lambda x, p: F.dropout1d(x[:, None].expand(-1, 2), p).sum(1) == 0, dtypes=("float32",)),
    *family("alpha_dropout", stats.bernoulli, {"p": DROPPED}, draw=lambda x, p: F.alpha_dropout(100 * x, p, True) < 0, dtypes=("float32",)),
    *family("rrelu", lambda: stats.uniform(-1 / 3, 1 / 3 - 1 / 8), draw=lambda x: F.rrelu(-x, training=True), effort=0.25),
    *family("gumbel_softmax", relaxed_coin, {"tau": floats(0.5, 5), "p": probabilities(0.05)}, draw=lambda x, tau, p: F.gumbel_softmax(torch.stack([p * x, 1 - p * x], 1).log(), tau)[:, 0], effort=0.5),
    *family("gumbel_softmax.hard", lambda logits: laws.categorical(np.exp(logits)), {"logits": LOGITS}, draw=lambda x, logits: F.gumbel_softmax(logits.expand(len(x), -1), hard=True).argmax(1), effort=0.25, dtypes=ALL),
    entries.rare("torch.geometric_", lambda size: torch.empty(size).geometric_(0.25), stats.geom(0.25)),
    entries.rare("torch.init.trunc_normal_", lambda size: init.trunc_normal_(torch.empty(size), std=0.02), stats.truncnorm(-100, 100, 0, 0.02)),
    entries.rare("torch.multinomial.one", lambda size: torch.multinomial(torch.tensor([0, 0.25, 0.75]).expand(size, -1), 1)[:, 0], finite([0, 0.25, 0.75])),
]  # fmt: skip
