"""The files and functions that a config names. Paths are made absolute in the config itself."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ohsaki_ms.config.document import BACKSLASHES
from ohsaki_ms.config.fields import split_reference
from ohsaki_ms.config.table_files import file_and_sheet
from ohsaki_ms.errors import InputError

if TYPE_CHECKING:
    from ohsaki_ms.usercode.project import Project

Function = Callable[..., Any]


def _refuse_escapes(path: str) -> None:
    """Refuse a Windows path in which YAML has read a backslash as a newline or a tab."""
    if re.search(r"[\0-\x1f\x85\u2028\u2029]", path):
        raise InputError(f"the path reads as {path!r}: {BACKSLASHES}")


@dataclass
class References:
    """`functions` stand in for those that a config would name, when Python gives them."""

    folder: Path = Path()  # where relative paths start
    functions: Mapping[str, Function] = field(default_factory=dict)
    arguments: tuple[Any, ...] = ()
    digests: dict[str, str] = field(default_factory=dict)  # by config key
    moved: Mapping[str, Path] = field(default_factory=dict)  # where a stored config's files are now
    files: dict[Path, str] = field(default_factory=dict)  # each that was named, with its role
    _project: "Project | None" = None  # the user's code, once some has been named

    def path(self, written: str, role: str) -> Path:
        """Return the absolute path of a file. It may end in the name of a workbook's sheet."""
        _refuse_escapes(written)
        file, sheet = file_and_sheet(self.folder / Path(written).expanduser())
        file = self.moved.get(str(file), file).resolve()
        self.files[file] = role
        return Path(f"{file}#{sheet}") if sheet else file

    @property
    def inputs(self) -> dict[Path, str]:
        """Every file that was read, with its role. Those that a user's code imports count too."""
        return dict.fromkeys(self._project.files if self._project else (), "code") | self.files

    def function(self, reference: str, key: str) -> tuple[str, Function]:
        """Return the reference as it is stored, and the function that it names."""
        from ohsaki_ms.usercode.digests import digests
        from ohsaki_ms.usercode.loading import NamedFunction, anchored
        from ohsaki_ms.usercode.project import Project

        self._project = self._project or Project()
        function = self.functions.get(reference)
        if function is None:
            _refuse_escapes(reference)
            where, name = split_reference(reference)
            reference = anchored(f"{self.moved.get(where, where)}:{name}", self.folder)
            function = NamedFunction(reference, self._project)
        self.digests |= digests(key, function, self.arguments)
        return reference, function
