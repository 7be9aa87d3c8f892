"""Finding the claims of a catalog or of a user's file."""

from __future__ import annotations

import difflib
import importlib
import importlib.util
import sys
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType

import cloudpickle

from validation.catalogs import CATALOGS
from validation.claims.claim import Claim
from validation.claims.naming import named_claims
from validation.errors import UsageError, describe
from validation.judging.subject import Subject
from validation.running.parcels import Parcel
from validation.running.selection import selects
from validation.search.streams import derive


@dataclass(frozen=True)
class Entry:
    """A claim, and the target that gives it again."""

    target: str
    claim: Claim

    def parcel(self) -> Parcel:
        return Parcel.of(self.claim._subject, partial(_subject, self.target, self.claim.name))


def _subject(target: str, name: str) -> Subject:
    return next(claim._subject for claim in claims_of(target) if claim.name == name)


def load(targets: Sequence[str], expression: str | None = None) -> list[Entry]:
    entries = [Entry(t, claim) for t in dict.fromkeys(targets) for claim in claims_of(t)]
    selected = [entry for entry in entries if selects(expression or "", entry.claim.name)]
    if not selected:
        raise UsageError(
            f"-k {expression!r} selects none of the {len(entries)} claims; "
            "`samplecheck list TARGET` shows their names"
        )
    return selected


def claims_of(target: str) -> list[Claim]:
    if target in CATALOGS:
        return _catalog(target)
    path = Path(target)
    if path.suffix != ".py":
        close = difflib.get_close_matches(target, CATALOGS, 1)
        hint = f"did you mean {close[0]!r}?" if close else f"the catalogs are {', '.join(CATALOGS)}"
        raise UsageError(f"{target!r} is neither a catalog nor a .py file: {hint}")
    if not path.is_file():
        raise UsageError(f"there is no file {target}")
    claims = named_claims(vars(_run_file(path)))
    if not claims:
        raise UsageError(
            f"{target} holds no claim: assign one, such as `validation.follows(...)`, or a list of "
            "them to a module-level variable"
        )
    return list(claims.values())


def _catalog(name: str) -> list[Claim]:
    catalog = CATALOGS[name]
    if catalog.extra and importlib.util.find_spec(catalog.extra) is None:
        raise UsageError(
            f"the {name} catalog needs {catalog.extra}: install the extra, "
            f"samplecheck[{catalog.extra}]"
        )
    return list(importlib.import_module(f"validation.catalogs.{catalog.module}").CLAIMS)


def _run_file(path: Path) -> ModuleType:
    path = path.resolve()
    # A name of its own: the file may be called random.py, and another target may share its stem.
    name = f"samplecheck_target_{derive(str(path)) % 2**32:08x}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    # Its imports work as they do under pytest: beside it, from the package that it is in, or here.
    root = next(folder for folder in path.parents if not (folder / "__init__.py").exists())
    module.__package__ = ".".join(path.parent.relative_to(root).parts)
    sys.path += [
        str(p) for p in dict.fromkeys([root, path.parent, Path.cwd()]) if str(p) not in sys.path
    ]
    try:
        # Compiled from the source: a cached .pyc can be stale just after a fix.
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        where = f"{path.name}, line {frames[-1].lineno}" if frames else path.name
        if isinstance(error, UsageError):
            raise UsageError(f"{where}: {error}") from None
        raise UsageError(f"cannot import {where}: {describe(error)}") from None
    cloudpickle.register_pickle_by_value(module)
    return module
