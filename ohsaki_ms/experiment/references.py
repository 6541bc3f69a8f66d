"""The files and functions that a config names. Paths are made absolute in the config itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ohsaki_ms.config.structure import StructureConfig
from ohsaki_ms.usercode.digests import digests
from ohsaki_ms.usercode.loading import NamedFunction, anchored
from ohsaki_ms.usercode.project import Project

Function = Callable[..., Any]


@dataclass
class References:
    """`functions` stand in for those that a config would name, when Python gives them."""

    folder: Path = Path()  # where relative paths start
    functions: Mapping[str, Function] = field(default_factory=dict)
    arguments: tuple[Any, ...] = ()
    digests: dict[str, str] = field(default_factory=dict)  # by config key
    _project: Project = field(default_factory=Project)

    def path(self, written: str) -> Path:
        return (self.folder / Path(written).expanduser()).resolve()

    def function(self, reference: str, key: str) -> tuple[str, Function]:
        """The reference as it is stored, and the function."""
        function = self.functions.get(reference)
        if function is None:
            reference = anchored(reference, self.folder)
            function = NamedFunction(reference, self._project)
        self.digests |= digests(key, function, self.arguments)
        return reference, function

    def read_files(self, config: StructureConfig) -> None:
        from ohsaki_ms.structures.model.tables import read_tables

        for sections in (config.sections, *config.groups.values()):
            if sections and sections.catalogue:
                sections.catalogue = str(self.path(sections.catalogue))
        read_tables(config, self.folder)
