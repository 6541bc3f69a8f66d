"""Running the options of a sweep on one pool of workers."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from ohsaki_ms.config.loading import Invalid
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.store.sweeps import store_options
from ohsaki_ms.workers.pool import Pool

T = TypeVar("T")


def list_options(options: Sequence[Plan | Invalid], path: Path) -> None:
    store_options(
        path,
        [(each.swept, str(each.error) if isinstance(each, Invalid) else "") for each in options],
    )


def runs_side_by_side(plans: Sequence[Plan], pool: Pool) -> bool:
    """Say whether each worker gets whole options, in place of batches of trials.

    A search for the best point spends much of its time on proofs and checks, which one process
    makes. A user's own code has workers of its own.
    """
    return (
        pool.on_this_machine
        and len(plans) >= pool.size
        and all(plan.goal.best_only for plan in plans)
        and not any(plan.kind.runs_user_code or "code" in plan.inputs.values() for plan in plans)
    )


def run_each(plans: list[Plan], pool: Pool, run: Callable[[Plan, Pool], T]) -> Iterator[T]:
    """Yield what `run` gives for each plan in turn. The list is emptied, to free their caches."""
    if not runs_side_by_side(plans, pool):
        while plans:
            yield run(plans.pop(0), pool)
        return
    tasks = [pool.submit(_alone, run, plan) for plan in plans]
    plans.clear()
    for task in tasks:
        while not pool.finished([task]):
            pass
        yield pool.result(task)


def _alone(run: Callable[[Plan, Pool], T], plan: Plan) -> T:
    return run(plan, Pool())
