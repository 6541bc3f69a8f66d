"""What the HTML pages share."""

import base64
from dataclasses import dataclass
from typing import Any

import jinja2


@dataclass(frozen=True)
class Picture:
    svg: bytes
    caption: str
    wide: bool = True

    @property
    def address(self) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(self.svg).decode()}"


def page(template: str, **content: Any) -> str:
    loader = jinja2.PackageLoader(__package__)
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return templates.get_template(template).render(**content)
