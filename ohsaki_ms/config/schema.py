"""The schema of an experiment."""

from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    PrivateAttr,
    SerializeAsAny,
    Tag,
    model_validator,
)

from ohsaki_ms.config.amounts import Amount
from ohsaki_ms.config.document import canonical_key
from ohsaki_ms.config.fields import (
    Block,
    Count,
    Name,
    Number,
    Positive,
    Whole,
    accepting,
    also_written_as,
    one_or_many,
    to_number,
)
from ohsaki_ms.config.formulas import Parameters, in_force, worked_out
from ohsaki_ms.config.text import parse_number
from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.kinds import KINDS, ProblemKind, load_kind

MAX_VARIABLES = 1000
MAX_SEEDS = 10_000
MAX_TRIALS = 100_000_000
DEFAULT_MAX_TRIALS = 100_000
MAX_PROOF = 5_000_000


def _seconds(value: Any) -> Any:
    for unit, seconds in (("s", 1), ("min", 60), ("h", 3600), ("d", 86400)):
        if isinstance(value, str) and (number := parse_number(value.removesuffix(unit))):
            return number * (seconds if value.endswith(unit) else 1)
    return value


Seconds = Annotated[Positive | None, accepting(_seconds, float | str)]


def _divisor(value: Any) -> Any:
    value = worked_out(value)
    amount = Amount.parse(str(value))
    if amount.number <= 0:
        raise InputError(f"must be greater than 0, not {value}")
    return str(amount) if amount.units else amount.number


def kind_name(block: Any) -> str | None:
    """Return the kind of problem that a block's keys stand for."""
    if isinstance(block, Block):
        block = type(block).model_fields
    keys = [canonical_key(key) for key in block] if isinstance(block, Mapping) else []
    return next((name for name in KINDS if name in keys), None)


def _problem_block(block: Any) -> Block:
    if name := kind_name(block):
        return load_kind(name).config.parse(block)
    known = [key for name in KINDS for key in load_kind(name).config.model_fields]
    for key in block if isinstance(block, Mapping) else ():
        if canonical_key(key) not in known:
            raise unknown("key", key, known, key)
    raise InputError(f"needs one of the keys {', '.join(KINDS)}")


class StencilConfig(Block):
    """A neighbourhood in which at most `order` indices change, each by at most `reach`."""

    order: Count
    reach: Count = 1


class Promise(Block):
    """The chance to be bounded: `unseen` for coverage, `better` for incumbent."""

    unseen: Annotated[list[Number], Field(min_length=1), one_or_many(Number)] | None = None
    better: Annotated[list[Number], Field(min_length=1), one_or_many(Number)] | None = None
    confidence: Number | None = None


def _mapping_or_plain(value: Any) -> str:
    return "<mapping>" if isinstance(value, Mapping | Block) else "<plain>"


Threshold = Annotated[
    Annotated[Number, Tag("<plain>")] | Annotated[Promise, Tag("<mapping>")],
    Discriminator(_mapping_or_plain),
]
Thresholds = Annotated[list[Threshold], Field(min_length=1, max_length=100), one_or_many(Threshold)]


class Trials(Block):
    min: Annotated[Whole, Field(ge=0, le=MAX_TRIALS)] = 0
    max: Annotated[Count, Field(le=MAX_TRIALS)] | None = None
    """By default 100,000, or min if that is more."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping | Block) else {"max": data}

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        self.max = self.max or max(self.min, DEFAULT_MAX_TRIALS)
        self.min = min(self.min, self.max)  # A budget outranks a wish.
        return self


def _seed_list(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(value)
    count = to_number(value)
    if not isinstance(count, int | float) or count % 1 or not 1 <= count <= MAX_SEEDS:
        raise InputError(f"must be a list, or a number of seeds from 1 to {MAX_SEEDS:,}")
    return list(range(1, int(count) + 1))


Seed = Annotated[Whole, Field(ge=0, lt=2**64)]


class TitleBlock(Block):
    """The head of a report, and of calculation sheets."""

    job: Name | None = None
    prepared_by: Name | None = None
    checked_by: Name | None = None
    date: Name | None = None
    """By default the day on which the page is written."""


class Experiment(Block):
    """An msls experiment."""

    name: Name | None = None
    """By default the file's stem."""
    note: str | None = None
    """Shown under this run's tables."""
    title_block: TitleBlock | None = None
    parameters: dict[Name, Annotated[Any, also_written_as(float | str)]] | None = None
    """Named numbers and quantities, for formulas such as =span/2."""
    problem: Annotated[SerializeAsAny[Block], BeforeValidator(_problem_block)]
    search: str | None = None
    """descent, first, pattern, guided, or file.py:name."""
    neighborhood: (
        Annotated[
            Annotated[str, Tag("<plain>")] | Annotated[StencilConfig, Tag("<mapping>")],
            Discriminator(_mapping_or_plain),
        ]
        | None
    ) = None
    """For the descent: moore (the default), neumann, grid, {order, reach}, or file.py:name."""
    axis: Count | None = None
    """With grid: the one variable, counted from 1, that may change."""
    rules: dict[str, Thresholds] | None = None
    """For each rule, one threshold or a list."""
    seeds: Annotated[list[Seed], accepting(_seed_list, int | list[int])] = Field(default=[1])
    """How many seeds to run, or a list of them."""
    seed: Seed | None = None
    """The only seed."""
    known_optima: Count | None = None
    trials: Annotated[Trials, also_written_as(Trials | int)] = Field(default_factory=Trials)
    """{min, max}, or one number, which is the maximum."""
    time_limit: Seconds = None
    """For each seed: seconds, or a number with s, min, h or d."""
    max_evaluations: Count | None = None
    """For each seed."""
    start_draws: Count | None = None
    """How many random points to try for the first feasible start."""
    x0: list[Any] | dict[Name, Any] | None = None
    """With an objective: your own start. It is searched first, and is not counted as a trial."""
    known: str | None = None
    """With an objective: a CSV file of earlier evaluations, such as a run's evaluations.csv."""
    target: Number | None = None
    """Stop at the first feasible value that is at least this good."""
    proof: Annotated[Whole, Field(ge=0, le=MAX_PROOF)] | None = None
    """The most evaluations that a proof of the optimum may take. 0 means no proof."""
    recheck: Annotated[Whole, Field(ge=0, le=1000)] | None = None
    """How many stored calls of your function to repeat before a run is reused; 5 by default."""
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] | None = None
    """For each key.path, the values to run."""
    compare_per: Annotated[float | str | None, accepting(_divisor, float | str)] = None
    """What the comparison of a sweep divides each value by, such as =span * spacing."""

    _parameters: Parameters = PrivateAttr(default_factory=lambda: Parameters({}))

    @classmethod
    def parse(cls, data: Any) -> Self:
        written = next((v for k, v in data.items() if canonical_key(k) == "parameters"), None)
        if not isinstance(written or {}, Mapping):
            raise InputError("must map each name to a value", "parameters")
        parameters = Parameters(written or {})
        with in_force(parameters):
            experiment = super().parse(data)
        experiment._parameters = parameters
        return experiment

    @model_validator(mode="after")
    def _tidy(self) -> Self:
        if self.seed is not None:
            if "seeds" in self.model_fields_set:
                raise InputError("give seed or seeds, not both", "seed")
            self.seeds = [self.seed]
            self.seed = None
        if not 1 <= len(self.seeds) <= MAX_SEEDS:
            raise InputError(f"give from 1 to {MAX_SEEDS:,} seeds", "seeds")
        seed, count = Counter(self.seeds).most_common(1)[0]
        if count > 1:
            raise InputError(f"seed {seed} is given twice; each must be different", "seeds")
        if isinstance(self.neighborhood, str) and ":" not in self.neighborhood:
            self.neighborhood = self.neighborhood.casefold()
        if self.search and ":" not in self.search:
            self.search = self.search.casefold()
        if self.rules:
            rules = {name if ":" in name else name.casefold(): v for name, v in self.rules.items()}
            if len(rules) < len(self.rules):
                raise InputError("a rule is given twice; list its thresholds together", "rules")
            self.rules = rules
        return self

    @property
    def worked_out(self) -> Parameters:
        """The values of the parameters, and of the formulas that the config had."""
        return self._parameters

    @property
    def kind(self) -> ProblemKind:
        return load_kind(str(kind_name(self.problem)))

    def resolved(self) -> dict[str, Any]:
        """Plain data that validates to the same experiment."""
        return self.model_dump(exclude_none=True)
