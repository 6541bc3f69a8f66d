"""Warnings about a model, and the words in a config that end them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ohsaki_ms.errors import unknown
from ohsaki_ms.notices import Notice, warning
from ohsaki_ms.wording import some_of

TOPICS = (
    "apart",
    "cantilever",
    "direction",
    "duplicate",
    "held",
    "leaning",
    "load-height",
    "loose",
    "material",
    "modulus",
    "movement",
    "net-area",
    "pattern",
    "range",
    "self-weight",
    "sloping",
    "sway",
    "touching",
    "twins",
    "unfactored",
    "unit",
    "unpropped",
    "unread",
    "unstable",
    "unused",
    "weak-axis",
    "wind",
    "yield",
)
MOST_ON_A_TOPIC = 5


def model_warning(topic: str, item: str, text: str) -> Notice:
    """Warn of something that may be meant, and is unsafe or wasteful if it is not."""
    return warning(text, topic, item)


def _label(notice: Notice) -> str:
    return f"{notice.topic} {notice.item}".strip()


def not_accepted(warnings: Iterable[Notice], accepted: Sequence[str]) -> list[Notice]:
    """Return the warnings that `accept` does not name, each with the words that would end it."""
    for position, entry in enumerate(accepted):
        if entry.split()[0] not in TOPICS:
            raise unknown("kind of warning", entry.split()[0], TOPICS, "accept", position)
    left = [w for w in dict.fromkeys(warnings) if not {w.topic, _label(w)} & set(accepted)]
    shown = []
    for topic in sorted({each.topic for each in left}):
        alike = [each for each in left if each.topic == topic]
        for each in alike[:MOST_ON_A_TOPIC]:
            cure = f'If it is meant, list "{_label(each)}" under problem.accept.'
            shown.append(replace(each, text=f"{each.text} {cure}"))
        if rest := alike[MOST_ON_A_TOPIC:]:
            named = some_of([each.item for each in rest], 200 if topic == "unread" else 5)
            cure = f'If all are meant, list "{topic}" under problem.accept.'
            shown.append(warning(f"The same goes for {named}. {cure}", topic))
    return shown
