"""What the HTML pages share."""

import base64
import datetime
import importlib.metadata
from dataclasses import dataclass
from typing import Any

import jinja2
from markupsafe import Markup

from ohsaki_ms.config.schema import TitleBlock
from ohsaki_ms.notices import not_checked_line, texts


@dataclass(frozen=True)
class Picture:
    svg: bytes
    caption: str
    wide: bool = True

    @property
    def address(self) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(self.svg).decode()}"


def dated(block: TitleBlock) -> TitleBlock:
    return block.model_copy(update={"date": block.date or datetime.date.today().isoformat()})


def _css_string(text: str) -> Markup:
    """Escape all but letters and digits, so that a user's text stays text in a style sheet."""
    escaped = (c if c.isascii() and c.isalnum() else f"\\{ord(c):06x}" for c in text)
    return Markup('"{}"').format("".join(escaped))


def page(template: str, *, package: str = __package__, **content: Any) -> str:
    """Fill in a template of `package`. It may build on the templates of this package."""
    loader = jinja2.ChoiceLoader([jinja2.PackageLoader(each) for each in (package, __package__)])
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    templates.filters["css_string"] = _css_string
    templates.filters |= {"texts": texts, "not_checked_line": not_checked_line}
    version = importlib.metadata.version("ohsaki-ms")
    return templates.get_template(template).render(version=version, **content)
