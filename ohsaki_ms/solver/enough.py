"""`msls enough`."""

import json
import re
import shutil
import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.cli.output import show
from ohsaki_ms.config.text import parse_number
from ohsaki_ms.errors import InputError, import_extra, unknown
from ohsaki_ms.experiment.references import References
from ohsaki_ms.reporting.formats import paragraph
from ohsaki_ms.solver.doubts import looks_sorted
from ohsaki_ms.solver.matching import widths
from ohsaki_ms.solver.restarts import Restarts
from ohsaki_ms.solver.table import RestartTable
from ohsaki_ms.solver.verdict import verdict
from ohsaki_ms.stopping.rules import RULES
from ohsaki_ms.store.writing import write_output
from ohsaki_ms.wording import some_of

USUAL_XTOL = 1e-3  # as a share of the size of each column
LEAST_SIZE = 0.01  # A column that is smaller all through is taken as noise round zero.
SHUFFLED = (
    "The table seems to be sorted, and not in the order in which the restarts ran, so it was "
    "shuffled with a fixed seed. If it keeps only the best restarts, every bound is void."
)


def judge_table(
    file: str,
    value: str | None,
    maximize: bool,
    tol: float,
    x: str | None,
    xtol: float | None,
    key: str | None,
    rules: Sequence[str],
    confidence: float | None,
    figure: Path | None,
    form: str,
) -> bool:
    if xtol is not None and not x:
        raise InputError("--xtol is the tolerance of the columns that --x names; give both")
    if key and x:
        raise InputError("give --key or --x, not both")
    if (key or x) and not value:
        raise InputError("say which column has the values, with --value")
    x_columns = [name.strip() for name in x.split(",")] if x else []
    restarts = Restarts(
        _rules(rules, confidence), maximize, tol, USUAL_XTOL if x and xtol is None else xtol
    )
    table = _read(file, [name for name in (value, *x_columns, key) if name])
    values = table.numbers(0)
    succeeded = np.isfinite(values)
    if not succeeded.any():
        raise InputError(
            f"no restart has succeeded: none of the {len(values):,} rows has a finite number in "
            f"the column {table.names[0]!r}"
        )
    points = _points(table, len(x_columns), succeeded, scaled=xtol is None)
    keys = _keys(table, succeeded) if key else None

    order = np.arange(len(values))
    warnings = []
    if _is_sorted(values, [*points.T, *([] if keys is None else [keys])], tol):
        np.random.default_rng(0).shuffle(order)
        warnings.append(SHUFFLED)
    if table.left_out:
        rows = some_of(list(map(str, table.left_out)))
        warnings.append(f"Rows that seem to sum up the others were left out: {rows}.")
    for row, fun in zip(order.tolist(), values[order].tolist(), strict=True):
        restarts.add(fun, points[row] if x else None, None if keys is None else int(keys[row]))
    if figure:
        _draw(restarts, figure, table.names[0], maximize, [Path(file)])
    _show(restarts, warnings, form)
    return restarts.enough


def _rules(written: Sequence[str], confidence: float | None) -> dict[Any, Any]:
    rules: dict[Any, list[Any]] = {}
    entries = [each for text in written for each in text.strip("{} ").split(",")]
    for entry in entries or ["incumbent"]:
        match = re.fullmatch(r"\s*(.*?)(?:\s*[=: ]\s*([\d.][^=:]*))?", entry)
        assert match
        name = match[1] if ":" in match[1] else match[1].casefold()
        chance = RULES[name].chance if name in RULES else None
        if ":" not in name and name not in RULES:
            raise unknown("rule", name, RULES)
        threshold = parse_number(match[2] or ("0.05" if chance else ""))
        if threshold is None:
            raise InputError(f"give the rule {name} a threshold, as in --rule {name}=0.02")
        promise = {chance: threshold, "confidence": confidence} if chance and confidence else None
        rules.setdefault(name, []).append(promise or threshold)
    references = References()
    return {
        references.function(name, "rules")[1] if ":" in name else name: thresholds
        for name, thresholds in rules.items()
    }


def _read(file: str, columns: list[str]) -> RestartTable:
    if file != "-":
        return RestartTable(Path(file), Path(file).name, columns)
    if sys.stdin.isatty():
        raise InputError("name a table of restarts, or pipe one in")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "standard input")
        with copy.open("wb") as target:
            shutil.copyfileobj(sys.stdin.buffer, target)
        return RestartTable(copy, copy.name, columns)


def _points(table: RestartTable, count: int, succeeded: Bools, *, scaled: bool) -> Floats:
    """Return x, in the shape (rows, count). `scaled` divides each column by its size."""
    points = np.zeros((len(succeeded), count))
    for column in range(count):
        numbers = table.numbers(1 + column)
        if len(missing := np.flatnonzero(succeeded & ~np.isfinite(numbers))):
            raise InputError(f"{table.place(1 + column, missing[0])}: a number is missing")
        # The median, so that one restart which has run off does not merge all the others.
        size = max(float(np.median(np.abs(numbers[succeeded]))), LEAST_SIZE)
        points[:, column] = numbers / size if scaled else numbers
    return points


def _keys(table: RestartTable, succeeded: Bools) -> Ints:
    """Number the keys in the order of their texts."""
    texts = np.array(table.texts(1))
    if len(missing := np.flatnonzero(succeeded & (texts == ""))):
        raise InputError(f"{table.place(1, missing[0])}: the key is missing")
    return np.unique(texts, return_inverse=True)[1]


def _is_sorted(values: Floats, others: list[NDArray[Any]], tol: float) -> bool:
    """A few restarts of another value before or after all the rest count as sorted too."""
    finite = values[np.isfinite(values)]
    steps = np.diff(finite)
    steps = steps[np.abs(steps) > widths(finite[1:], tol)]
    is_monotonic = len(finite) >= 10 and len(steps) > 0 and abs(np.sign(steps).mean()) == 1
    return bool(is_monotonic) or any(map(looks_sorted, (values, *others)))


def _draw(restarts: Restarts, path: Path, label: str, maximize: bool, inputs: list[Path]) -> None:
    import_extra("matplotlib", "plot")
    from ohsaki_ms.reporting.figures.style import figure_format, rendered, styled
    from ohsaki_ms.solver.waterfall import waterfall_figure

    with styled():
        label = "value" if label.isdecimal() else label
        figure = waterfall_figure(restarts.history, maximize=maximize, label=label)
        write_output(path, partial(rendered, figure, figure_format(path)), inputs)


def _show(restarts: Restarts, about_the_table: list[str], form: str) -> None:
    standing = restarts._standing()
    message = verdict(restarts._log, standing)
    warnings = about_the_table + restarts.warnings
    if form == "text":
        show("\n".join(map(paragraph, [message, *(f"Warning: {each}" for each in warnings)])))
        return
    answer = {
        "enough": restarts.enough,
        "trials": restarts.trials,
        "failed": restarts.failed,
        "best": restarts.fun,
        "times_best": restarts.times_best,
        "optima": standing.latest["w"],
        "better": restarts.better,
        "unseen": restarts.unseen,
        "more_needed": standing.more_needed,
        "message": message,
        "warnings": warnings,
    }
    show(json.dumps(answer, indent=1))
