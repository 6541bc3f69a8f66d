"""YAML as plain lists, mappings and text, with the line of every key.

Scalars stay text, so that `on`, `010` and `1e3` can be names; the schema knows which are numbers.
"""

import copy
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import yaml

from ohsaki_ms.errors import InputError, Key

BACKSLASHES = (
    "between double quotes, YAML reads a backslash as an escape; write the path with forward "
    "slashes, or in single quotes"
)
MAX_DEPTH = 20
MAX_ITEMS = 200_000

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def canonical_key(key: str) -> str:
    """A config key with its case, its hyphens and its British spelling taken away."""
    key = key.strip().casefold().replace("-", "_").replace("bourhood", "borhood")
    return re.sub(r"is(ed?)$", r"iz\1", key)


class Quoted(str):
    """A variable's value that was written in quotes."""


@dataclass
class Document:
    source: str
    data: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    overridden: set[Key] = field(default_factory=set)
    # Lists such as [1,5, 2,5], each with the error to raise if it is meant to hold numbers.
    decimal_commas: dict[Key, InputError] = field(default_factory=dict)

    def locate(self, error: InputError) -> InputError:
        """Return the same error, with the file, the line and the key in its message."""
        shown = ""
        spelling = _spelling(())
        for part in error.key:
            known = (*spelling, *_spelling((part,))) in self.lines
            if isinstance(part, str):
                shown += f".{part}" if shown else part
            elif known or part:  # A single value stands for a list of one, which has no line.
                shown += f"[{part + 1}]"
            spelling += _spelling((part,)) if known else ()
        key = _spelling(error.key)
        if any(key[: len(changed)] == changed for changed in self.overridden):
            place = f"{self.source} (from --set or sweep)"
        else:
            place = f"{self.source}, line {self.lines[spelling]}" if spelling else self.source
        return InputError(f"{place}: {shown}: {error}" if shown else f"{place}: {error}")

    def with_value(self, dotted: str, value: Any) -> "Document":
        """A copy in which `key.path` has the value. Lists are indexed from 1."""
        changed = replace(self, data=copy.deepcopy(self.data), overridden={*self.overridden})
        parts = re.findall(r"[^.:]+\.py:\w+|[^.]+", dotted)  # A user's rule has a dot in its name.
        holder = changed.data
        key: list[str | int] = []
        for part in parts:
            key.append(_slot(holder, part, f"{self.source}: cannot set {dotted}"))
            if len(key) == len(parts):
                holder[key[-1]] = value
                break
            absent = isinstance(holder, dict) and key[-1] not in holder
            if absent or not isinstance(holder[key[-1]], dict | list):
                holder[key[-1]] = {}
            holder = holder[key[-1]]
        changed.overridden.add(_spelling(tuple(key)))
        return changed


def _slot(holder: Any, part: str, failure: str) -> str | int:
    if isinstance(holder, list):
        if not (part.isdecimal() and 1 <= int(part) <= len(holder)):
            raise InputError(f"{failure}: {part!r} must be a position from 1 to {len(holder)}")
        return int(part) - 1
    alike = (key for key in holder if canonical_key(key) == canonical_key(part))
    return part if part in holder else next(alike, part)


def _spelling(key: Key) -> Key:
    return tuple(canonical_key(part) if isinstance(part, str) else part for part in key)


def parse_yaml(text: str, source: str) -> Document:
    document = Document(source)
    try:
        events = yaml.parse(text, Loader=_Loader)
        builder = _Builder(document, events)
        for event in events:
            if isinstance(event, yaml.NodeEvent):
                data = builder.build(event, ())
                if data is not None and document.data is not None:
                    raise builder.refusal(event, "a second YAML document; keep one in a file")
                document.data = document.data if data is None else data
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        problem = f"not valid YAML: {error.problem}"
        faulty = "".join(text.split("\n")[line : line + 1])
        if re.match(r" *\t", faulty):
            problem = "a tab in the indentation; use spaces"
        elif faulty.startswith("```"):
            problem = "a Markdown fence; remove the lines with ```"
        elif "quoted" in str(error.context) and re.search(r'"[^"]*\\', faulty):
            problem = BACKSLASHES
        elif error.context_mark and error.context_mark.line != line:
            problem += f" ({error.context} from line {error.context_mark.line + 1})"
        raise InputError(f"{source}, line {line + 1}: {problem}") from error
    except yaml.YAMLError as error:
        raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from error
    return document


class _Builder:
    def __init__(self, document: Document, events: Iterator[Any]) -> None:
        self._document = document
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._items = 0

    def refusal(self, event: Any, problem: str) -> InputError:
        return InputError(f"{self._document.source}, line {event.start_mark.line + 1}: {problem}")

    def build(self, event: Any, key: Key) -> Any:
        before = self._items
        alias = isinstance(event, yaml.AliasEvent)
        if alias and event.anchor not in self._anchors:
            raise self.refusal(event, f"*{event.anchor} has no finished &{event.anchor} above it")
        self._items += self._anchors[event.anchor][1] if alias else 1
        if self._items > MAX_ITEMS:
            raise self.refusal(
                event, f"{self._items:,} items, aliases expanded; the limit is {MAX_ITEMS:,}"
            )
        if len(key) > MAX_DEPTH:
            raise self.refusal(event, f"nested more deeply than the limit of {MAX_DEPTH} levels")
        if alias:
            return copy.deepcopy(self._anchors[event.anchor][0])
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            null = not event.style and event.value in ("", "~", "null")
            value = None if null else event.value.strip()
            if event.style and "variables" in key and isinstance(key[-1], int):
                value = Quoted(value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(key)
        else:
            value = self._mapping(key)
        if event.anchor:
            self._anchors[event.anchor] = value, self._items - before
        return value

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _sequence(self, key: Key) -> list[Any]:
        items = []
        events = []
        for position, event in enumerate(self._children()):
            self._document.lines[(*key, position)] = event.start_mark.line + 1
            items.append(self.build(event, (*key, position)))
            events.append(event)
        self._note_decimal_commas(key, events, items)
        return items

    def _note_decimal_commas(self, key: Key, events: list[Any], items: list[Any]) -> None:
        """[1,5, 2,5] is valid YAML for four numbers, and meant as two."""
        joined = [
            i
            for i in range(len(items) - 1)
            if events[i + 1].start_mark.index - events[i].end_mark.index == 1
        ]
        pairs = [f"{items[i]},{items[i + 1]}" for i in joined]
        apart = all(i + 1 not in joined for i in joined) and len(items) > 2
        if pairs and apart and all(re.fullmatch(r"-?\d+,\d+", pair) for pair in pairs):
            self._document.decimal_commas[key] = self.refusal(
                events[joined[0]],
                f"{pairs[0]!r} could be one number or two; write a point, or add a space",
            )

    def _mapping(self, key: Key) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self._children():
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refusal(event, "a key must be plain text")
            name = event.value.strip()
            if name in mapping:
                raise self.refusal(event, f"the key {name!r} is given twice; keep one")
            child = (*key, canonical_key(name))
            self._document.lines[child] = line
            value = self.build(next(self._events), child)
            if name != "<<":
                mapping[name] = value
                continue
            for base in value if isinstance(value, list) else [value]:
                if not isinstance(base, dict):
                    raise self.refusal(event, "<< merges mappings only")
                merged = base | merged
        return merged | mapping
