"""From a config file, with its overrides and its sweep, to validated experiments."""

import itertools
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ohsaki_ms.config.document import Document, canonical_key, parse_yaml
from ohsaki_ms.config.schema import Experiment, kind_name
from ohsaki_ms.config.text import read_text
from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.kinds import load_kind

MAX_SWEEP = 1000
T = TypeVar("T")

Source = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Variant:
    """One experiment of a config: the config itself, or one point of its sweep."""

    experiment: Experiment
    swept: dict[str, str]
    document: Document
    folder: Path  # where its relative paths start


@contextmanager
def located(document: Document) -> Iterator[None]:
    """Give any InputError from the block its file, line and key."""
    try:
        yield
    except InputError as error:
        raise document.locate(error) from error


def _plain(data: Any) -> Any:
    """A copy of a Python mapping in the types that YAML gives."""
    if isinstance(data, Mapping):
        return {str(key): _plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple | range):
        return list(map(_plain, data))
    if isinstance(data, os.PathLike):
        return os.fspath(data)
    return data.tolist() if hasattr(data, "tolist") else data


@dataclass(frozen=True)
class Invalid:
    """A point of a sweep that cannot be run."""

    swept: dict[str, str]
    error: InputError


def load_variants(config: Source, overrides: Sequence[str] = ()) -> list[Variant | Invalid]:
    if isinstance(config, Mapping):
        path = Path("run")
        document = Document("config", _plain(config))
    elif isinstance(config, str | os.PathLike):
        path = Path(config)
        document = parse_yaml(read_text(path), str(path))
    else:
        raise InputError(f"a config is a path or a mapping, not {config!r:.60}")
    if not isinstance(document.data, dict):
        state = "is empty" if document.data is None else "must be a mapping of keys to values"
        raise InputError(f"{path}, line 1: the config {state}; it needs at least the key 'problem'")
    parameters = document.data.get(_top_key(document, "parameters"))
    defined = set(parameters) if isinstance(parameters, dict) else set()
    for override in overrides:
        document = _overridden(document, override)
    _refuse_decimal_commas(document)
    with located(document):
        sweep = _take_sweep(document)
    variants: list[Variant | Invalid] = []
    for values in itertools.product(*sweep.values()):
        varied = document
        for key, value in zip(sweep, values, strict=True):
            varied = _with_value(varied, key, value)
        swept = dict(zip(sweep, map(_label, values), strict=True))
        try:
            experiment = Experiment.parse(varied.data)
            _refuse_stray_parameters(experiment, defined)
        except InputError as error:
            variants.append(Invalid(swept, varied.locate(error)))
        else:
            experiment.name = experiment.name or path.stem
            variants.append(Variant(experiment, swept, varied, path.resolve().parent))
    return variants


def valid_among(options: Sequence[T | Invalid]) -> list[T]:
    """Return the options that can be run. If none can, the fault is the config's own."""
    valid = [each for each in options if not isinstance(each, Invalid)]
    if not valid and isinstance(options[0], Invalid):
        raise options[0].error
    return valid


def _refuse_stray_parameters(experiment: Experiment, defined: set[str]) -> None:
    """A misspelt name in --set or a sweep would change nothing."""
    stray = sorted(set(experiment.parameters or ()) - defined - experiment.worked_out.used)
    if stray and defined:
        raise unknown("parameter", stray[0], sorted(defined), "parameters", stray[0])
    if stray:
        raise InputError("no formula uses it", "parameters", stray[0])


def _refuse_decimal_commas(document: Document) -> None:
    name = kind_name(document.data.get(_top_key(document, "problem")))
    for key, error in document.decimal_commas.items():
        if name and set(key[-2:]) & set(load_kind(name).number_lists):
            raise error


def _top_key(document: Document, name: str) -> str:
    return next((key for key in document.data if canonical_key(key) == name), name)


def _with_value(document: Document, dotted: str, value: Any) -> Document:
    changed = document.with_value(dotted, value)
    rival = {"seed": "seeds", "seeds": "seed"}.get(canonical_key(dotted))
    if rival:
        changed.data.pop(_top_key(changed, rival), None)
    return changed


def _overridden(document: Document, override: str) -> Document:
    dotted, equals, text = override.partition("=")
    dotted = dotted.strip()
    if not equals or not dotted.strip("."):
        raise InputError(f"--set {override!r} must have the form key.path=value")
    value = parse_yaml(text, f"--set {dotted}")
    changed = _with_value(document, dotted, value.data)
    changed.decimal_commas = changed.decimal_commas | value.decimal_commas
    sweep = changed.data.get(_top_key(changed, "sweep"))
    if isinstance(sweep, dict):
        for key in list(sweep):
            ours, swept = (list(map(canonical_key, name.split("."))) for name in (dotted, key))
            if ours[: len(swept)] == swept[: len(ours)]:
                del sweep[key]
    return changed


def _take_sweep(document: Document) -> dict[str, list[Any]]:
    sweep = document.data.pop(_top_key(document, "sweep"), None) or {}
    if not isinstance(sweep, dict):
        raise InputError("must map each key.path to a list of values", "sweep")
    for key, values in sweep.items():
        if not isinstance(values, list) or not values or not key.strip("."):
            raise InputError("must be a key.path with a list of values", "sweep", key)
        if len(set(map(_label, values))) < len(values):
            raise InputError("a value is given twice; keep one", "sweep", key)
    size = math.prod(map(len, sweep.values()))
    if size > MAX_SWEEP:
        raise InputError(f"it has {size:,} combinations, and the limit is {MAX_SWEEP:,}", "sweep")
    return sweep


def _label(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{key} {_label(item)}" for key, item in value.items())
    return " ".join(map(_label, value)) if isinstance(value, list) else str(value)
