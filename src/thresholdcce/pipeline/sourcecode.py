"""The source files that a step runs, found by following its imports."""

import ast
import hashlib
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from thresholdcce.resources import PACKAGE, PUBLISHED

STEPS = PACKAGE / "pipeline" / "steps"


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:24]


@cache
def code_digest(module: str, function: str | None = None) -> str:
    """Content decides and dates do not, so a file swapped for an older one is a change."""
    return files_digest(sorted(step_files(module, function)))


def files_digest(files: list[Path]) -> str:
    return digest([(file.name, hashlib.sha256(file.read_bytes()).hexdigest()) for file in files])


def step_files(module: str, function: str | None = None) -> set[Path]:
    """For one function of a module of steps, or for all. Imports inside functions count too."""
    own = STEPS / f"{module}.py"
    tree = ast.parse(own.read_bytes())
    called = {function} | {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    if function:
        tree.body = [n for n in tree.body if not isinstance(n, ast.FunctionDef) or n.name in called]
    names = set(_imports(tree, own))
    files, waiting = {own}, {STEPS / "__main__.py", *_files_of(names)}
    while waiting:
        files.add(file := waiting.pop())
        names |= _imports_of(file)
        waiting |= _files_of(_imports_of(file)) - files
    for folder in {file.parent for file in files} - {PACKAGE}:
        files |= {file for file in folder.glob("templates/**/[!.]*[!~]") if file.is_file()}
    if "thresholdcce.resources.PUBLISHED" in names:
        files |= set(PUBLISHED.glob("*.csv"))
    return files


@cache
def _imports_of(file: Path) -> frozenset[str]:
    return frozenset(_imports(ast.parse(file.read_bytes()), file))


def _imports(node: ast.AST, file: Path) -> Iterator[str]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import):
            yield from (alias.name for alias in child.names)
        elif isinstance(child, ast.ImportFrom):
            start = file.relative_to(PACKAGE.parent).parts[: -child.level] if child.level else ()
            origin = ".".join(filter(None, [*start, child.module]))
            yield from (f"{origin}.{alias.name}" for alias in child.names)
        elif isinstance(child, ast.If) and ast.unparse(child.test).endswith("TYPE_CHECKING"):
            yield from _imports(ast.Module(child.orelse, []), file)
        elif not isinstance(child, ast.expr):
            yield from _imports(child, file)


def _files_of(names: set[str] | frozenset[str]) -> set[Path]:
    return {file for name in names if name.startswith("thresholdcce") for file in _loaded(name)}


@cache
def _loaded(name: str) -> list[Path]:
    """Importing a.b.c runs the packages above it as well."""
    parts = name.split(".")
    stems = (PACKAGE.parent.joinpath(*parts[:end]) for end in range(1, len(parts) + 1))
    places = (file for stem in stems for file in (stem / "__init__.py", stem.with_suffix(".py")))
    return [file for file in places if file.is_file()]
