"""Finding the claims of a catalog or of a user's file."""

from __future__ import annotations

import difflib
import importlib
import os
import sys
import traceback
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from validation.auditing import layout
from validation.auditing.selection import selects
from validation.catalogs import CATALOGS
from validation.claims.claim import Claim
from validation.claims.naming import lazy_claims, named_claims
from validation.engine.experiment import Experiment
from validation.errors import UsageError, describe
from validation.running import module_state
from validation.running.imports import ROOT, Imports, local_modules, provided
from validation.running.parcels import Origin, Parcel
from validation.search.streams import derive
from validation.text import printable

_TARGET_PREFIX = "samplecheck_target_"


@dataclass(frozen=True)
class Entry:
    """A claim, and the target that gives it again. Use the claim while ``imports`` are current."""

    target: str
    claim: Claim
    imports: Imports = field(default_factory=Imports)
    helpers: tuple[str, ...] = ()
    digest: str = ""

    def parcel(self) -> Parcel:
        rebuild = partial(_experiment, self.target, self.claim.name)
        origin = Origin(self.imports, rebuild, self.helpers, self.digest)
        return Parcel.of(self.claim._experiment, origin)


def _experiment(target: str, name: str) -> Experiment[Any]:
    claims = _catalog(target) if target in CATALOGS else _claims_in_file(target)
    return next(claim._experiment for claim in claims if claim.name == name)


def load(targets: Sequence[str], expression: str | None = None) -> list[Entry]:
    loaded = [(entries_of(target), dict(os.environ)) for target in dict.fromkeys(targets)]
    entries = []
    for its_entries, environment in loaded:
        names = sorted({name for name, _ in environment.items() ^ os.environ.items()})
        variables = tuple((name, environment.get(name)) for name in names)
        for entry in its_entries:
            entries.append(replace(entry, imports=replace(entry.imports, variables=variables)))
    selected = [entry for entry in entries if selects(expression or "", entry.claim.name)]
    if not selected:
        raise UsageError(
            f"-k {expression!r} selects none of the {len(entries)} claims; "
            "`samplecheck list TARGET` shows their names"
        )
    return selected


def claims_of(target: str) -> list[Claim]:
    return [entry.claim for entry in entries_of(target)]


def entries_of(target: str, working_folder: Path | None = None) -> list[Entry]:
    """A file may import from the ``working_folder``, which by default is the current one."""
    if target in CATALOGS:
        # Our own samplers, even where the project has a module of that name.
        imports = Imports.of(target, [str(ROOT)]) if target == "samplers" else Imports()
        with imports.current():
            return [Entry(target, claim, imports) for claim in _catalog(target)]
    path = Path(target)
    if path.suffix != ".py":
        close = difflib.get_close_matches(target, CATALOGS, 1)
        hint = f"did you mean {close[0]!r}?" if close else f"the catalogs are {', '.join(CATALOGS)}"
        raise UsageError(f"{target!r} is neither a catalog nor a .py file: {hint}")
    if not path.is_file():
        raise UsageError(f"there is no file {target}")
    path, here = path.resolve(), (working_folder or Path.cwd()).resolve()
    folders = [str(folder) for folder in layout.import_folders(path)]
    if clash := _clash(folders):
        raise UsageError(f"cannot import {path.name}: {clash}")
    # As under `python -m pytest`. The inside of a package comes last, so that it hides nothing.
    first = folders if (here / "__init__.py").exists() else [*folders, str(here)]
    last = [str(folder) for folder in (path.parent, here) if str(folder) not in first]
    importlib.invalidate_caches()
    try:
        entries = _file_entries(target, Imports.of(uuid.uuid4().hex, first, last))
    except UsageError as error:
        if clash := _clash(first):
            raise UsageError(f"{error}. Note that {clash}") from None
        raise
    if fixtures := layout.file_with_fixtures(path):
        note = f"{target} is loaded without the fixtures in {fixtures.name}: only pytest runs them"
        print(f"samplecheck: warning: {printable(note)}", file=sys.stderr)
    return entries


def _clash(folders: Sequence[str]) -> str | None:
    spec = provided("validation", folders)
    if spec is None or (Path(str(spec.origin)).parents[1] / "samplecheck" / "_clash.py").exists():
        return None  # ours, or a checkout of it
    return (
        f"{spec.origin} and samplecheck's own package are both called 'validation', and one "
        "process can import only one of them: rename yours, or move it into a package"
    )


def _file_entries(target: str, imports: Imports, may_repeat: bool = True) -> list[Entry]:
    with imports.current(on_path=True):
        path, modules = list(sys.path), set(sys.modules)
        failure = None
        try:
            claims = _claims_in_file(target)
        except UsageError as error:
            failure = error
        extended = _with_additions(imports, path)
        # A folder that the file put on sys.path may hold a module that was already imported.
        misled = may_repeat and extended != imports and extended.hides(modules)
        helpers = tuple(
            name
            for name in local_modules()
            if name not in modules and not name.startswith(_TARGET_PREFIX)
        )
        digest = module_state.digest(helpers)
    if misled:
        fresh = Imports.of(uuid.uuid4().hex, extended.first, extended.last)
        return _file_entries(target, fresh, may_repeat=False)
    if failure is not None:
        raise failure
    return [Entry(target, claim, extended, helpers, digest) for claim in claims]


def _with_additions(imports: Imports, before: list[str]) -> Imports:
    """The imports, with the folders that have been put on ``sys.path`` since ``before``."""
    now = [entry for entry in sys.path if isinstance(entry, str)]
    if now == before:
        return imports
    # Whatever precedes the standard library counts as the front.
    library = str(Path(traceback.__file__).parent)
    split = now.index(library) if library in now else len(now)
    front = [e for e in now[:split] if e in imports.first or now.count(e) > before.count(e)]
    back = [e for e in now[split:] if e in imports.last or e not in before]
    first, last = ([str(Path(entry).resolve()) for entry in part] for part in (front, back))
    standard = set(Imports.of("", first).standard).difference(local_modules())
    return Imports(imports.label, tuple(first), tuple(last), tuple(sorted(standard)))


def _claims_in_file(target: str) -> list[Claim]:
    namespace = vars(_run_file(Path(target)))
    for _, message in lazy_claims(namespace):
        raise UsageError(f"{target}: {message}")
    if not (claims := named_claims(namespace)):
        raise UsageError(
            f"{target} holds no claim: assign one, such as `validation.follows(...)`, or a list of "
            "them to a module-level variable"
        )
    return list(claims.values())


def _catalog(name: str) -> list[Claim]:
    catalog = CATALOGS[name]
    if missing := catalog.missing():
        raise UsageError(
            f"the {name} catalog needs {', '.join(missing)}: install the extra, "
            f"samplecheck[{catalog.extra}]"
        )
    return list(importlib.import_module(f"validation.catalogs.{catalog.module}").CLAIMS)


def _run_file(path: Path) -> ModuleType:
    path = path.resolve()
    # A name of its own: the file may be called random.py, and another target may share its stem.
    name = f"{_TARGET_PREFIX}{derive(str(path)) % 2**32:08x}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    module.__package__ = ".".join(path.parent.relative_to(layout.package_root(path)).parts)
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
