"""From the config of a structure, and the files that it names, to its problem."""

import hashlib

from ohsaki_ms.config.schema import Experiment
from ohsaki_ms.errors import under
from ohsaki_ms.experiment.plan import Setup
from ohsaki_ms.experiment.references import References
from ohsaki_ms.experiment.sharing import Sharing
from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.config.structure import StructureConfig
from ohsaki_ms.structures.sizing.model_tables import read_tables
from ohsaki_ms.structures.sizing.problem import StructureProblem
from ohsaki_ms.structures.sizing.proofs import StructureProver
from ohsaki_ms.structures.sizing.reviewer import StructureReviewer


def read_files(config: StructureConfig, references: References) -> list[Notice]:
    """Read the tables into the config. Return warnings about what else they contain."""
    for sections in config.section_lists:
        if paths := [str(references.path(each, "catalogue")) for each in sections.catalogues]:
            sections.catalogue = paths if isinstance(sections.catalogue, list) else paths[0]
    return read_tables(config, lambda name: references.path(name, "table"))


def set_up(experiment: Experiment, references: References) -> Setup:
    config = experiment.problem
    assert isinstance(config, StructureConfig)
    with under("problem"):
        problem = StructureProblem(config, read_files(config, references))
    references.digests |= _fingerprints(problem)
    return Setup(
        problem, Sharing(problem, experiment), StructureProver(problem), StructureReviewer(problem)
    )


def _fingerprints(problem: StructureProblem) -> dict[str, str]:
    """Return digests of the section lists, which do not depend on how their files are saved."""
    table = problem.section_table

    def digest(*columns: str) -> str:
        names = [section.name for section in table.sections]
        numbers = [f"{getattr(s, column):.10g}" for column in columns for s in table.sections]
        return hashlib.sha256(repr((names, numbers)).encode()).hexdigest()

    digests = {"problem.sections": digest("area", "inertia", "modulus", "weak_inertia")}
    if problem.limits.code or problem.order:
        profile = "depth width web flange fillet plastic_modulus torsion warping"
        digests["problem.dimensions"] = digest(*profile.split())
    return digests
