"""The claims in a module, and the names that its variables give them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from validation.claims.claim import Claim


def claims_in(variable: str, value: Any) -> Iterator[tuple[str, Claim]]:
    """The claims that one variable holds, each with the name that it would give them."""
    if isinstance(value, Claim):
        yield variable, value
    elif isinstance(value, list | tuple | dict):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(item, Claim):
                yield f"{variable}[{key}]", item


def named_claims(namespace: Mapping[str, Any]) -> dict[int, Claim]:
    """Each claim once, by its ``id``, as a copy with a name of its own."""
    claims: dict[int, Claim] = {}
    taken: set[str] = set()
    for variable, value in list(namespace.items()):
        for label, claim in claims_in(variable, value):
            if id(claim) not in claims:
                name = claim.name if claim._named else label
                claims[id(claim)] = claim._called(f"{name} ({label})" if name in taken else name)
                taken.add(name)
    return claims
