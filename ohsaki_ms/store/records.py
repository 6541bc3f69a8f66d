"""The content of summary.json."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ohsaki_ms.errors import InputError
from ohsaki_ms.kinds import ProblemKind, stored_kind
from ohsaki_ms.store.locked_files import latest, patiently

FORMAT = 1
SUMMARY = "summary.json"
UNFINISHED = "unfinished"
NO_FEASIBLE_START = "no_feasible_start"


class _Record(BaseModel):
    # Most commands need few of the records, so each is built on first use.
    model_config = ConfigDict(defer_build=True, serialize_by_alias=True)


class TrialSnapshot(_Record):
    """The state of a seed after one trial."""

    t: int
    w: int
    f: float  # the best so far
    omega: float | None
    ratio2: float | None
    ratio3: float | None


class RuleRecord(_Record):
    label: str
    rule: str
    threshold: float
    confidence: float | None
    column: str  # of trials.csv
    met: TrialSnapshot | None = Field(default=None, alias="held")


class Bound(_Record):
    chance: float
    confidence: float


class Seen(_Record):
    """A point that is better than every optimum of its seed, though no trial ended there."""

    origin: str  # "unfinished", "known", "proof", or "x0" for the search from a user's start
    J: str
    f: float | None  # None if it is not feasible
    values: dict[str, str]
    broken: dict[str, float] = {}  # the constraints that it breaks

    @property
    def point(self) -> list[int]:
        return [int(index) - 1 for index in self.J.split()]


class SeedRecord(_Record):
    seed: int
    outcome: str = UNFINISHED
    message: str = "Not started."
    trials: int = 0
    optima: int = 0
    best: float | None = None
    times_best: int | None = None  # the trials that ended at the best value; None in older runs
    failed: int = 0  # the trials that found nothing
    design: dict[str, str] | None = None  # the best optimum's labels, for a kind that has them
    best_seen: Seen | None = None
    proven: bool = False  # whether every point that could be better was ruled out
    proof_edition: int = 1  # of the checks under which that was done
    handed_in: int = 0  # how many values the proof takes on trust
    examined: int = 0  # by that proof
    ranked: int | None = None  # how many of the best points it has put in order; None in older runs
    rejected: list[str] = []  # the J of each optimum that failed a last check
    repeatable: bool | None = None  # whether a user's function gave the same value twice
    evaluations: int = 0
    charged: int | None = None  # those that counted against max_evaluations
    seconds: float = 0
    rules: list[RuleRecord] = []
    all_known: TrialSnapshot | None = None
    last_discovery: TrialSnapshot | None = None
    unseen: Bound | None = None
    better: Bound | None = None
    h_est: float | None = None
    chao1: float | None = None
    warnings: list[str] = []
    file_sizes: dict[str, int] = {}

    @property
    def finished(self) -> bool:
        return self.outcome not in (UNFINISHED, NO_FEASIBLE_START)

    @property
    def answer(self) -> float | None:
        """The best value that the seed met, whether or not a trial ended there."""
        return self.best_seen.f if self.best_seen and self.best_seen.f is not None else self.best

    @property
    def success(self) -> bool:
        return self.outcome in ("rules", "target") and self.repeatable is not False


class ProblemRecord(_Record):
    kind: str  # a key of KINDS
    variables: list[str]
    label: str
    unit: str
    maximize: bool

    @property
    def heading(self) -> str:
        return f"{self.label} [{self.unit}]" if self.unit else self.label

    def amount(self, value: float, digits: int = 7) -> str:
        digits = 15 if value % 1 == 0 and abs(value) < 1e15 else min(digits, 12)
        return f"{self.label} = {value:.{digits}g} {self.unit}".strip()


class InputFile(_Record):
    """A file that a run has read."""

    role: str  # config, table, catalogue, code or known
    path: str
    relative: str  # to the run's folder, so that it is found when both have moved
    digest: str


class Summary(_Record):
    format: int = FORMAT
    name: str
    swept: dict[str, str]
    versions: dict[str, str]
    problem: ProblemRecord
    edition: int = 1  # of the checks
    evaluations: int = 0
    warnings: list[str] = []
    notes: list[str] = []
    seeds: list[SeedRecord] = Field(alias="sets")
    config: dict[str, Any]
    sources: dict[str, str]  # config key -> digest of the code or catalogue that it names
    inputs: list[InputFile] = []
    overrides: list[str] = []  # each --set
    told_apart_by: str = Field(default="", exclude=True)  # its folder, if titles are equal

    @property
    def kind(self) -> ProblemKind:
        return stored_kind(self.problem.kind)

    @property
    def finished(self) -> bool:
        return all(record.finished for record in self.seeds)

    @property
    def has_ended(self) -> bool:
        """Whether every seed has finished, or has proven that nothing is feasible."""
        return all(record.finished or record.proven for record in self.seeds)

    @property
    def all_warnings(self) -> list[str]:
        """The run's own, and those of the first seed that has any."""
        return self.warnings + next((each.warnings for each in self.seeds if each.warnings), [])

    @property
    def title(self) -> str:
        title = run_title(self.name, self.swept)
        return f"{title} ({self.told_apart_by})" if self.told_apart_by else title


def run_title(name: str, swept: dict[str, str]) -> str:
    return " ".join([name, *swept_labels(swept)])


def swept_labels(swept: dict[str, str]) -> list[str]:
    """key=value, with each key cut to its last part where that tells them apart."""
    short = [key.rpartition(".")[2] for key in swept]
    keys = short if len(set(short)) == len(short) else list(swept)
    return [f"{key}={value}" for key, value in zip(keys, swept.values(), strict=True)]


def check_format(version: int, path: Path) -> None:
    if version > FORMAT:
        raise InputError(
            f"{path} has results format {version}, and this msls reads up to format {FORMAT}; "
            "upgrade msls"
        )


def read_summary(path: Path) -> Summary | None:
    """Return the summary, or None if the file is missing, damaged, or not from msls."""
    try:
        data = json.loads(patiently(lambda: latest(path).read_bytes()))
    except (FileNotFoundError, ValueError):
        return None
    if not isinstance(data, dict) or not isinstance(data.get("format"), int):
        return None
    check_format(data["format"], path)
    try:
        return Summary.model_validate(data)
    except ValidationError:
        return None
