"""From a source to its operators."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from . import _native
from ._operator import Operator

MOST_JOBS = 1024


class Error(Exception):
    """A mistake in a source or a define, or a broken promise. Its text is what the command would print."""

    __module__ = "linc"

    def __init__(self, text: str, diagnostics: Iterable[dict[str, Any]] = ()) -> None:
        super().__init__(text)
        self.diagnostics = list(diagnostics)
        """Each one as `--message-format json` gives it."""


class Warning(UserWarning):
    """A warning of the compiler's."""

    __module__ = "linc"


def compile(
    source: str,
    defines: Mapping[str, object] | None = None,
    *,
    path: str | os.PathLike[str] = "<source>",
    only: str | Iterable[str] = (),
    jobs: int | None = None,
    cache: bool = True,
) -> dict[str, Operator]:
    """Builds and proves the operators of a source text, and gives them by name.

    `path` is the file that the text stands for: messages name it, and `use` and `load` look beside it.
    The other arguments are those of `load`.
    """
    if not isinstance(source, str):
        raise TypeError(f"the source must be text, not {type(source).__name__}; `linc.load` takes a file's path")
    return _build(path, source, defines, only, jobs, cache)


def load(
    path: str | os.PathLike[str],
    defines: Mapping[str, object] | None = None,
    *,
    only: str | Iterable[str] = (),
    jobs: int | None = None,
    cache: bool = True,
) -> dict[str, Operator]:
    """Builds and proves the operators of a source file, and gives them by name.

    `defines` gives top-level `let` items other values: numbers, lists and arrays exactly, and strings as expressions.
    `only` names the operators to build. `jobs` is the number of threads, by default one a core.
    `cache` says whether to use the cache of finished circuits.

    A mistake or a broken promise raises `linc.Error`, and a warning is issued as a `linc.Warning`.
    """
    # A missing file raises what it would anywhere else in Python.
    os.stat(path)
    return _build(path, None, defines, only, jobs, cache)


def _build(
    path: str | os.PathLike[str],
    text: str | None,
    defines: Mapping[str, object] | None,
    only: str | Iterable[str],
    jobs: int | None,
    cache: bool,
) -> dict[str, Operator]:
    # The command shares this package, and starts several times faster without numpy.
    from ._expressions import expression_for

    if jobs is not None and not 1 <= jobs <= MOST_JOBS:
        raise ValueError(f"`jobs` must be from 1 to {MOST_JOBS}")
    expressions = [(name, expression_for(name, value)) for name, value in (defines or {}).items()]
    names = [only] if isinstance(only, str) else list(only)
    reply = _native.compile(os.fspath(path), text, expressions, names, jobs or 0, cache)
    if reply.error is not None:
        raise Error(reply.error.rstrip(), map(json.loads, reply.diagnostics))
    for warning in reply.warnings:
        warnings.warn(warning.rstrip(), Warning, stacklevel=3)
    return {native.name(): Operator(native) for native in reply.operators}
