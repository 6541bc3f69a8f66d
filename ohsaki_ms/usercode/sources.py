"""Which source files are a user's own, and which of them a file imports."""

import ast
import hashlib
import importlib.util
import os
import re
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


@cache
def _library_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib", "scripts")]
    folders += [*site.getsitepackages(), site.getusersitepackages(), str(Path(__file__).parents[1])]
    return tuple(
        str(path) + os.sep for folder in folders for path in (folder, Path(folder).resolve())
    )


@cache
def _installed_in(folder: str) -> tuple[str, ...]:
    """Return the packages that pip has put into a folder, as it does with --target."""
    names = set()
    for record in Path(folder).glob("*.dist-info/RECORD"):
        with suppress(OSError, ValueError):
            names |= {re.split("[/,]", line)[0] for line in record.read_text("utf-8").splitlines()}
    places = (str(Path(folder, name).absolute()) for name in names - {"..", "", "__pycache__"})
    return tuple(place + os.sep for place in places)


def _is_installed(path: str) -> bool:
    if "-packages" in path or path.startswith(_library_folders()):
        return True
    folders = (each for each in sys.path if isinstance(each, str))
    return any((path + os.sep).startswith(_installed_in(each)) for each in folders)


def users_file(module: object) -> str | None:
    """The source of a module, unless that is part of Python or of an installed library."""
    names = vars(module) if isinstance(module, ModuleType) else {}
    file = names.get("__file__")
    if not isinstance(file, str) or not file.endswith(".py"):
        return None
    return None if names.get("__name__") == "__main__" or _is_installed(file) else file


def is_users(module: object) -> bool:
    folders = vars(module).get("__path__") if isinstance(module, ModuleType) else None
    if folders is not None and not vars(module).get("__file__"):  # A package with no __init__.py.
        return not all(map(_is_installed, getattr(folders, "_path", ())))
    return bool(users_file(module))


def collect_sources(path: Path, root: Path, sources: dict[str, bytes], *, thorough: bool) -> None:
    """Add the file, then the files under `root` that it imports.

    Unless `thorough`, a file is read only up to its first import that cannot be resolved. The
    digests in stored runs are taken that way.
    """
    relative = path.relative_to(root)
    if relative.as_posix() in sources:
        return
    source = sources[relative.as_posix()] = path.read_bytes()
    for module in _imports(source, ".".join(relative.parts[:-1])):
        if module is None and not thorough:
            return
        parts = module.split(".") if module else []
        for depth in range(1, len(parts) + 1):
            stem = root.joinpath(*parts[:depth])
            for file in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
                if file.is_file():
                    collect_sources(file, root, sources, thorough=thorough)


def _imports(source: bytes, package: str) -> Iterator[str | None]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # Loading the file reports this, with the user's own traceback.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            try:
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            except ImportError:
                yield None
            else:
                yield from (f"{base}.{alias.name}" for alias in node.names)
