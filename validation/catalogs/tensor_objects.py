"""What the catalogs of distribution objects share: a class against its own density."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from validation.catalogs.entries import with_effort
from validation.catalogs.known_faults import KNOWN
from validation.catalogs.tensor_families import Ranges
from validation.claims.claim import Claim
from validation.experiments.objects import Consistent
from validation.search.budget import Profile
from validation.search.streams import Point

Build = Callable[..., Any]


class _AtFewerPoints(Consistent):
    """Each point integrates a density or fits a kernel, and the sweep looks between them."""

    def plan(self, profile: Profile) -> tuple[int, int]:
        points, draws = super().plan(profile)
        return max(points // 5, 6), draws

    def paced(self, point: Point) -> Point:
        """No small calls, which NumPyro's adapter cuts from large ones, nor bits of a seed."""
        return super().paced(replace(point, every_way=False))


@dataclass(frozen=True)
class Objects:
    """``make(build, dtype, values)`` calls ``build`` with the values as tensors of that dtype.

    ``label`` is a claim's name, with ``{}`` for the family. ``classes`` is the library's module.
    """

    label: str
    classes: Any
    make: Callable[[Build, str, list[Any]], Any]
    dtypes: tuple[str, ...]

    def family(
        self,
        name: str,
        everyday: Ranges = None,
        build: Build | None = None,
        *,
        dtypes: tuple[str, ...] | None = None,
        effort: float = 0.5,
        tolerance: float = 0.0,
    ) -> list[Claim]:
        """``build`` gets the parameters in their order. By default it is the class of that name."""
        constructor, make = build or getattr(self.classes, name), self.make

        def in_dtype(dtype: str) -> Claim:
            def made(**params: Any) -> Any:
                return make(constructor, dtype, list(params.values()))

            label = f"{self.label.format(name)}.{dtype}.everyday"
            return Claim(_AtFewerPoints(made, tolerance), everyday, label, KNOWN.get(label), made)

        return with_effort([in_dtype(dtype) for dtype in dtypes or self.dtypes], effort)
