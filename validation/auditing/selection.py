"""``-k`` expressions: words that a name must hold, joined by and, or, not and brackets."""

from __future__ import annotations

import re

from validation.errors import UsageError


def selects(expression: str, name: str) -> bool:
    """As in pytest: a word matches any part of the name, in either letter case."""
    tokens = re.findall(r"[()]|[^\s()]+", expression)[::-1]
    unreadable = UsageError(
        f"cannot read -k {expression!r}: join words with 'and', 'or', 'not' and brackets"
    )

    def takes(token: str) -> bool:
        return bool(tokens) and tokens[-1] == token and bool(tokens.pop())

    def either() -> bool:
        values = [both()]
        while takes("or"):
            values.append(both())
        return any(values)

    def both() -> bool:
        values = [single()]
        while takes("and"):
            values.append(single())
        return all(values)

    def single() -> bool:
        if takes("not"):
            return not single()
        if takes("("):
            value = either()
            if not takes(")"):
                raise unreadable
            return value
        if not tokens or tokens[-1] in ("and", "or", ")"):
            raise unreadable
        return tokens.pop().lower() in name.lower()

    selected = not tokens or either()
    if tokens:
        raise unreadable
    return selected
