"""A seeded sample of mutmut's changes, from the code that decides a verdict, a bound or a proof.

mutmut's own runner passes over properties and module constants, where much of that code is. So
only its operators are used here. Those that change text, or only raise a TypeError, are left out.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import libcst as cst
from libcst.metadata import MetadataWrapper, PositionProvider
from mutmut.mutation.mutators import mutation_operators

DECIDING = [
    "stopping/*.py",
    "problems/proof.py",
    "experiment/proving.py",
    "structures/analysis/*.py",
    "structures/bounds/*.py",
    "structures/checks/*.py",
    "structures/codes/*.py",
    "structures/verification/*.py",
    "structures/model/combinations.py",
    "structures/model/haunches.py",
    "structures/model/load_table.py",
    "structures/model/live_load.py",
    "structures/model/restraints.py",
    "structures/model/springs.py",
    "structures/model/standards.py",
    "structures/sizing/criteria.py",
    "structures/sizing/final_checks.py",
    "structures/sizing/proofs.py",
    "structures/sizing/shortlist.py",
]
OPERATORS = "number", "name", "assignment.augmented", "operator.unary", "keyword", "operator"


@dataclass(frozen=True)
class Mutant:
    file: Path  # from the project's root
    line: int
    statement: range  # the lines of the statement that it is in
    module: cst.Module
    node: cst.CSTNode
    changed: cst.CSTNode

    @property
    def source(self) -> str:
        return self.module.deep_replace(self.node, self.changed).code

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.source.splitlines()[self.line - 1].strip()}"


def _nodes(node: cst.CSTNode, statement: cst.CSTNode) -> Iterator[tuple[cst.CSTNode, cst.CSTNode]]:
    """Each with its statement. Annotations, decorators and messages decide nothing."""
    if isinstance(node, cst.Annotation | cst.Decorator | cst.FormattedString | cst.Raise):
        return
    if isinstance(node, cst.SimpleStatementLine):
        statement = node
    yield node, statement
    for child in node.children:
        is_compound = isinstance(node, cst.BaseCompoundStatement)
        yield from _nodes(child, child if is_compound else statement)


def _mutants(root: Path, file: Path) -> Iterator[Mutant]:
    wrapper = MetadataWrapper(cst.parse_module((root / file).read_text("utf-8")))
    positions = wrapper.resolve(PositionProvider)
    for node, statement in _nodes(wrapper.module, wrapper.module):
        for kind, name, operator in mutation_operators:
            if name in OPERATORS and isinstance(node, kind):
                lines = range(positions[statement].start.line, positions[statement].end.line + 1)
                for changed in operator(node):
                    line = positions[node].start.line
                    yield Mutant(file, line, lines, wrapper.module, node, changed)


def sample(root: Path, count: int, seed: int) -> tuple[list[Mutant], int]:
    """The mutants, and how many there are in all."""
    files = sorted(file for pattern in DECIDING for file in (root / "ohsaki_ms").glob(pattern))
    mutants = [mutant for file in files for mutant in _mutants(root, file.relative_to(root))]
    return random.Random(seed).sample(mutants, count), len(mutants)
