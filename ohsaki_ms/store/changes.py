"""Which changes to a config extend its stored run, and which would mix two different runs."""

import math
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import PurePath
from typing import Any

from ohsaki_ms.config.schema import kind_name
from ohsaki_ms.kinds import ProblemKind, stored_kind

BUDGETS = ("trials.min", "trials.max", "time_limit", "max_evaluations")
# These move the end of a search, and may change either way.
ENDINGS = ("proof", "target", "known")
# These change no trial that has finished.
HARMLESS = ("name", "note", "start_draws", "recheck", "compare_per", *ENDINGS)


def _flattened(data: Any, kind: ProblemKind, key: str = "") -> Iterator[tuple[str, Any]]:
    if not isinstance(data, dict) or not data or key == "neighborhood":
        yield key, _as_stored(data)
        return
    for name, value in data.items():
        # Files are told apart by their digests, so that a project can move.
        if name in kind.file_keys and isinstance(value, str | list):
            continue
        name = name.rpartition(":")[2] if key == "rules" else name
        yield from _flattened(value, kind, f"{key}.{name}" if key else name)
    if key == "rules" or key.removeprefix("problem.") in kind.ordered_keys:
        yield f"the order of {key}", [name.rpartition(":")[2] for name in data]


def _by_key(config: dict[str, Any]) -> dict[str, Any]:
    """Return the values that decide a run, by their dotted keys."""
    kind = stored_kind(str(kind_name(config["problem"])))
    flat = {"search": "descent"} | dict(_flattened(config, kind))
    for name in kind.harmless_keys:
        flat.pop(f"problem.{name}", None)
    return flat


def _as_stored(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, list):
        return list(map(_as_stored, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_budget(value: float | None) -> float:
    return math.inf if value is None else value


def conflict(old: dict[str, Any], new: dict[str, Any]) -> str | None:
    """Why the run with identity `new` cannot continue the one with `old`; None if it can."""
    before, after = _by_key(old["config"]), _by_key(new["config"])
    for key in before | after:
        was, now = before.get(key), after.get(key)
        named_code = key in old["sources"] and key in new["sources"]
        if (
            was == now
            or key in HARMLESS
            or key.startswith(("title_block", "parameters"))
            or named_code
        ):
            continue
        if key in BUDGETS and _as_budget(now) >= _as_budget(was):
            continue
        if key == "seeds" and set(was or ()) <= set(now or ()):
            continue
        if (key, now) == ("problem.on_error", "skip"):
            continue
        return _difference(key, was, now)
    for key, digest in new["sources"].items():
        name, _, sharper = key.partition(" (")
        if sharper and key not in old["sources"]:  # An older run has only the plain digest.
            continue
        if old["sources"].get(key) != digest:
            is_code = ":" in str(after.get(name)) or not name.startswith("problem.")
            what = f"the code of {_name(after, name)}" if is_code else "the catalogue"
            return f"{what} has changed"
    return None


def same_budgets(old: dict[str, Any], new: dict[str, Any]) -> bool:
    before, after = _by_key(old), _by_key(new)
    return all(before.get(key) == after.get(key) for key in (*BUDGETS, *ENDINGS))


def _difference(key: str, was: Any, now: Any) -> str:
    """Describe the first entry that differs."""
    if isinstance(was, dict) and isinstance(now, dict):
        name = next(
            name
            for name in {**was, **now}
            if was.get(name) != now.get(name) or (name in was) != (name in now)
        )
        return _difference(f"{key}.{name}", was.get(name), now.get(name))
    if isinstance(was, list) and isinstance(now, list) and max(len(str(was)), len(str(now))) > 40:
        for position, pair in enumerate(zip_longest(was, now), start=1):
            if pair[0] != pair[1]:
                return _difference(f"{key}[{position}]", *pair)
    return f"{key} was {_shown(was)} and is now {_shown(now)}"


def _shown(value: Any) -> str:
    text = "not set" if value is None else str(value)
    return text if len(text) < 50 else f"{text[:46]} ..."


def _name(config: dict[str, Any], key: str) -> str:
    reference = config.get(key)
    return PurePath(reference).name if isinstance(reference, str) else key
