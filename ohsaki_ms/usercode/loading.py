"""Functions that a config names as `file.py:name` or `package.module:name`."""

import ast
import functools
import hashlib
import importlib
import importlib.util
import inspect
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from ohsaki_ms.errors import InputError, unknown, users_traceback

_modules: dict[tuple[Path, str], ModuleType] = {}
_copies: list[tempfile.TemporaryDirectory[str]] = []
_importing = threading.RLock()


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def split_reference(reference: str) -> tuple[str, str]:
    where, _, name = reference.rpartition(":")
    if not where or not name.isidentifier():
        raise InputError(f"{reference!r} must have the form file.py:name or package.module:name")
    return where, name


def anchored(reference: str, folder: Path) -> str:
    """The reference in a form that holds from any working directory."""
    where, name = split_reference(reference)
    if where.endswith(".py"):
        return f"{(folder / Path(where).expanduser()).resolve()}:{name}"
    beside = folder.joinpath(*where.split(".")).with_suffix(".py")
    return f"{beside.resolve()}:{name}" if beside.is_file() else reference


class NamedFunction:
    """A function loaded by name. It travels as source text, so workers need no shared disk."""

    def __init__(self, reference: str) -> None:
        self._where, self.__name__ = split_reference(reference)
        self._sources: dict[str, bytes] = {}
        if self._where.endswith(".py"):
            path = Path(self._where)
            if not path.is_file():
                raise InputError(f"there is no file {path}")
            _collect_sources(path, _import_root(path), self._sources)
        self._function: Callable[..., Any] | None = self._load()

    def __call__(self, *arguments: Any) -> Any:
        if self._function is None:
            self._function = self._load()
        return self._function(*arguments)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_function": None}

    def fingerprint(self) -> str:
        if self._sources:
            # A checkout with other line endings is the same code.
            sources = (source.replace(b"\r\n", b"\n") for source in self._sources.values())
            return _digest(self.__name__.encode(), *sources)
        file = getattr(sys.modules[self._where], "__file__", None)
        source = Path(file).read_bytes() if file else b""
        return _digest(f"{self._where}:{self.__name__}".encode(), source)

    def _load(self) -> Callable[..., Any]:
        try:
            with _importing:
                module = self._run() if self._sources else importlib.import_module(self._where)
        except (Exception, SystemExit) as error:
            raise InputError(f"cannot load {self._where}:\n{users_traceback(error)}") from error
        function: Callable[..., Any] | None = getattr(module, self.__name__, None)
        if not callable(function):
            names = [name for name, value in vars(module).items() if callable(value)]
            raise unknown("function", self.__name__, names or ["(the module has none)"])
        return function

    def _run(self) -> ModuleType:
        """Execute the file once, however many of its functions are named."""
        identity = Path(self._where), _digest(*self._sources.values())
        if identity not in _modules:
            main = Path(next(iter(self._sources)))
            root = self._root_with_sources(Path(self._where).parents[len(main.parts) - 1])
            if str(root) not in sys.path:
                sys.path.insert(0, str(root))
            for file in list(self._sources)[1:]:  # An earlier run may have had other helpers.
                sys.modules.pop(_module_name(Path(file)), None)
            importlib.invalidate_caches()
            # Its own name, so that a file called random.py shadows nothing.
            module = ModuleType(f"msls_user_{identity[1][:12]}")
            module.__file__ = str(root / main)
            module.__package__ = ".".join(main.parts[:-1])
            sys.modules[module.__name__] = module
            exec(compile(self._sources[main.as_posix()], module.__file__, "exec"), vars(module))
            _modules[identity] = module
        return _modules[identity]

    def _root_with_sources(self, original: Path) -> Path:
        """The original folder if it is here and unchanged, otherwise a temporary copy."""
        if all(
            (original / file).is_file() and (original / file).read_bytes() == source
            for file, source in self._sources.items()
        ):
            return original
        _copies.append(tempfile.TemporaryDirectory(prefix="msls-"))
        copy = Path(_copies[-1].name)
        for file, source in self._sources.items():
            (copy / file).parent.mkdir(parents=True, exist_ok=True)
            (copy / file).write_bytes(source)
        return copy


def _import_root(path: Path) -> Path:
    """The folder that imports start from: the file's own, or the one above its package."""
    return next(folder for folder in path.parents if not (folder / "__init__.py").is_file())


def _module_name(relative: Path) -> str:
    return ".".join(relative.with_suffix("").parts).removesuffix(".__init__")


def _collect_sources(path: Path, root: Path, sources: dict[str, bytes]) -> None:
    """Add the file, then the files under `root` that it imports."""
    relative = path.relative_to(root)
    if relative.as_posix() in sources:
        return
    source = sources[relative.as_posix()] = path.read_bytes()
    for module in _imports(source, ".".join(relative.parts[:-1])):
        parts = module.split(".")
        for depth in range(1, len(parts) + 1):
            stem = root.joinpath(*parts[:depth])
            for file in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
                if file.is_file():
                    _collect_sources(file, root, sources)


def _imports(source: bytes, package: str) -> Iterator[str]:
    try:
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)
    except (SyntaxError, ValueError, ImportError):
        return  # Loading the file reports this, with the user's own traceback.


def fingerprint(function: Callable[..., Any]) -> str:
    """A digest that changes when the function's code does."""
    if isinstance(function, NamedFunction):
        return function.fingerprint()
    if isinstance(function, functools.partial):
        bound = [*function.args, *function.keywords.values()]
        plain = [value for value in bound if isinstance(value, int | float | str)]
        return _digest(fingerprint(function.func).encode(), repr(plain).encode())
    definition = function if inspect.isroutine(function) else type(function)
    try:
        if definition.__name__ != "<lambda>":  # Its source line holds the rest of the call too.
            return _digest(inspect.getsource(definition).encode())
    except (OSError, TypeError):
        pass
    code = getattr(definition, "__code__", None)
    if code is None:
        return _digest(getattr(function, "__name__", definition.__name__).encode())
    constants = [value for value in code.co_consts if isinstance(value, int | float | str | tuple)]
    return _digest(code.co_code, repr((constants, code.co_names)).encode())
