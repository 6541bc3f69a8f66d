"""What a reader must be told beside an answer."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

EVIDENCE_FROM = 10  # Fewer trials than this get no useful guarantee in any case.


DETAIL = "detail"  # the topic of a note that is stored with a run, but not printed by it


class NoticeKind(StrEnum):
    WARNING = "warning"  # The answer may be wrong or unsafe.
    NOTE = "note"  # It is worth knowing, though nothing is wrong.
    OBJECTION = "objection"  # A last check does not let the answer stand.
    CONDITION = "condition"  # The answer is right only if the user provides this.
    ASSUMPTION = "assumption"
    NOT_CHECKED = "not checked"


@dataclass(frozen=True)
class Notice:
    """`topic` and `item` name a notice, so that a config can accept it as meant."""

    kind: NoticeKind
    text: str
    topic: str = ""
    item: str = ""


def warning(text: str, topic: str = "", item: str = "") -> Notice:
    return Notice(NoticeKind.WARNING, text, topic, item)


def note(text: str, topic: str = "") -> Notice:
    return Notice(NoticeKind.NOTE, text, topic)


def notices_of(kind: NoticeKind, sentences: Iterable[str]) -> list[Notice]:
    return [Notice(kind, sentence) for sentence in sentences]


def texts(notices: Iterable[Notice], kind: NoticeKind) -> list[str]:
    """Return the texts of the notices of one kind, for the place where they are shown."""
    return [notice.text for notice in notices if notice.kind == kind]


def warning_texts(notices: Iterable[Notice]) -> list[str]:
    return texts(notices, NoticeKind.WARNING)


def not_checked_line(notices: Iterable[Notice]) -> str:
    phrases = texts(notices, NoticeKind.NOT_CHECKED)
    return f"Not checked: {'; '.join(phrases[:-1])}; and {phrases[-1]}." if phrases else ""


def thin_evidence(times_best: int, singletons: int, count: int, trials: str) -> list[Notice]:
    """Warn if the best was found at most once, and most trials ended at optima of their own."""
    if times_best > 1 or count < EVIDENCE_FROM or 2 * singletons <= count:
        return []
    return [
        warning(
            f"The best value was found only once, and {singletons:,} of the {count:,} {trials} "
            f"ended at an optimum that no other found. More {trials} will probably keep improving "
            "the answer.",
            "evidence",
        )
    ]
