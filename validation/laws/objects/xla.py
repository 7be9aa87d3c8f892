"""Compiling takes most of a check of JAX code."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import Any

_QUICK_COMPILER = {"xla_backend_optimization_level": 1, "xla_cpu_use_fusion_emitters": False}


@cache
def quick_compiler() -> dict[str, Any]:
    """Options for ``jax.jit`` that make it up to three times faster."""
    jax = import_module("jax")
    try:
        jax.jit(abs, compiler_options=_QUICK_COMPILER)(1)
    except (jax.errors.JaxRuntimeError, TypeError):  # this release does not know them
        return {}
    return _QUICK_COMPILER
