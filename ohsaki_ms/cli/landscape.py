"""`msls landscape` and `msls audit`."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from ohsaki_ms.cli.output import show, show_tables, show_warnings, warn
from ohsaki_ms.errors import InputError, import_extra, unknown
from ohsaki_ms.experiment.audit import Audit, audit, audited_rules
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.planner import load_plans
from ohsaki_ms.notices import warning_texts
from ohsaki_ms.reporting import audit_tables
from ohsaki_ms.reporting.audit_tables import landscape_table
from ohsaki_ms.reporting.formats import FOR_PROGRAMS
from ohsaki_ms.reporting.progress import share_bar
from ohsaki_ms.search.landscape import Landscape, check_enumerable
from ohsaki_ms.store.csvfiles import landscape_csv
from ohsaki_ms.store.inputs import refuse_to_replace
from ohsaki_ms.store.writing import write_output
from ohsaki_ms.workers.choice import open_pool
from ohsaki_ms.workers.pool import Pool

SEEDS_WORTH_WORKERS = 200


def _enumerable_plans(config: Path, overrides: Sequence[str]) -> list[Plan]:
    plans = load_plans(config, overrides)
    try:
        for plan in plans:
            if not plan.kind.has_points:
                raise InputError("a solver has no points that could be listed; use msls run")
            check_enumerable(plan.search)
    except InputError as error:
        raise InputError(f"{config}: {error}") from error
    return plans


def _landscape(plan: Plan) -> Landscape:
    with share_bar(f"{plan.title}: enumerating") as advance, plan.problem.connected(Pool()):
        landscape = Landscape(plan.search, advance)
    show_warnings(warning_texts(plan.notices))
    return landscape


def write_landscapes(config: Path, out: Path | None, overrides: Sequence[str]) -> None:
    for plan in _enumerable_plans(config, overrides):
        landscape = _landscape(plan)
        path = plan.folder(out) / "landscape.csv"
        write_output(path, partial(landscape_csv, plan.problem, landscape), plan.inputs)
        show_tables([landscape_table(plan.title, plan.problem, landscape)])
        show(f"\nWritten to {path}\n")


def _chosen_rule(plan: Plan, against: str | None) -> str:
    """A rule's name stands for its first threshold."""
    rules = audited_rules(plan.goal)
    wanted = " ".join((against or rules[0].label).replace("=", " ").replace(":", " ").split())
    for rule in rules:
        if wanted in (rule.label, rule.name):
            return rule.label
    labels = [rule.label for rule in rules]
    raise unknown(f"rule of {plan.title}", wanted, labels, "--against")


def _figure_writer(path: Path, inputs: list[Path]) -> Callable[[list[Audit]], None]:
    """Whatever could keep the figure from being written is found out before the work begins."""
    import_extra("matplotlib", "plot")
    from ohsaki_ms.reporting.figures.rule_curves import rule_curves_figure
    from ohsaki_ms.reporting.figures.style import figure_format, rendered, styled

    file_format = figure_format(path)
    refuse_to_replace([path], inputs)

    def write(audits: list[Audit]) -> None:
        with styled():
            write_output(path, lambda: rendered(rule_curves_figure(audits), file_format), inputs)

    return write


def audit_rules(
    configs: Sequence[Path],
    *,
    sets: int,
    against: str | None,
    figure: Path | None,
    curves: bool,
    workers: int | None,
    overrides: Sequence[str],
    form: str,
) -> None:
    planned = [
        (c, plan) for c in dict.fromkeys(configs) for plan in _enumerable_plans(c, overrides)
    ]
    chosen = [_chosen_rule(plan, against) for _, plan in planned]
    inputs = [path for _, plan in planned for path in plan.inputs]
    write_figure = _figure_writer(figure, inputs) if figure else None
    uses = Counter(plan.title for _, plan in planned)
    audits = []
    with open_pool(workers or (-1 if sets >= SEEDS_WORTH_WORKERS else 1)) as pool:
        for position, (config, plan) in enumerate(planned, start=1):
            title = plan.title if uses[plan.title] == 1 else f"{plan.title} ({config})"
            landscape = _landscape(plan)
            with share_bar(f"{title} ({position} of {len(planned)}): replaying", warn) as advance:
                audits.append(audit(title, landscape, plan.goal, sets, pool, advance))
    tables = list(map(audit_tables.audit_table, audits))
    tables += map(audit_tables.paired_table, audits, chosen)
    tables += map(audit_tables.equal_cost_table, audits)
    if form in FOR_PROGRAMS:
        tables += map(audit_tables.errors_table, audits)
    if curves or form in FOR_PROGRAMS:
        tables += map(audit_tables.curves_table, audits)
    show_tables(tables, form)
    if write_figure:
        write_figure(audits)
