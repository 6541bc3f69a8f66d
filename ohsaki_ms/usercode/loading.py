"""Functions that a config names as `file.py:name` or `package.module:name`."""

from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

from ohsaki_ms.config.fields import split_reference
from ohsaki_ms.errors import InputError, unknown, users_traceback
from ohsaki_ms.usercode.project import Project
from ohsaki_ms.usercode.sources import digest


def anchored(reference: str, folder: Path) -> str:
    """The reference in a form that holds from any working directory."""
    where, name = split_reference(reference)
    if where.endswith(".py"):
        return f"{(folder / Path(where).expanduser()).resolve()}:{name}"
    beside = folder.joinpath(*where.split(".")).with_suffix(".py")
    return f"{beside.resolve()}:{name}" if beside.is_file() else reference


class NamedFunction:
    """A function of a project, loaded by name wherever it is called."""

    def __init__(self, reference: str, project: Project) -> None:
        self._where, self.__name__ = split_reference(reference)
        self.project = project
        path = Path(self._where)
        self._function: Callable[..., Any] | None = None
        if not self._where.endswith(".py"):
            self.load()
            file = project.load(self._where).__dict__.get("__file__")
            self.digest = digest(reference.encode(), Path(file).read_bytes() if file else b"")
        elif path.is_file():
            # A checkout with other line endings is the same code.
            sources = (source.replace(b"\r\n", b"\n") for source in project.add(self._where))
            self.digest = digest(self.__name__.encode(), *sources)
            self.load()
        else:
            raise InputError(f"there is no file {path}")

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        function = self.load()
        with self.project:
            result = function(*arguments, **keywords)
        return self._resumed(result) if isinstance(result, Generator) else result

    def _resumed(self, generator: Generator[Any, Any, Any]) -> Generator[Any, Any, None]:
        answer = None
        while True:
            try:
                with self.project:
                    item = generator.send(answer)
            except StopIteration:
                return
            answer = yield item

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_function": None}

    @property
    def __wrapped__(self) -> Callable[..., Any]:
        """`inspect.signature` looks here."""
        return self.load()

    def load(self) -> Callable[..., Any]:
        if self._function is None:
            try:
                module = self.project.load(self._where)
            except (Exception, SystemExit) as error:
                raise InputError(f"cannot load {self._where}:\n{users_traceback(error)}") from error
            function: Callable[..., Any] | None = getattr(module, self.__name__, None)
            if not callable(function):
                names = [name for name, value in vars(module).items() if callable(value)]
                raise unknown("function", self.__name__, names or ["(the module has none)"])
            self._function = function
        return self._function
