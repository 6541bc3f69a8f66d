"""The JSON Schema of a config, for editors."""

import ast
import inspect
import operator
from collections.abc import Iterator
from functools import reduce
from itertools import pairwise
from typing import Any

from pydantic import create_model

from ohsaki_ms.config.fields import Block
from ohsaki_ms.config.schema import Experiment
from ohsaki_ms.kinds import KINDS, load_kind
from ohsaki_ms.search.neighborhoods import NAMED
from ohsaki_ms.search.registry import SEARCHES
from ohsaki_ms.stopping.rules import RULES

_USERS_FUNCTION = {"type": "string", "pattern": r"^.+:\w+$"}


def _with_subclasses(block: type[Block]) -> Iterator[type[Block]]:
    for child in block.__subclasses__():
        yield child
        yield from _with_subclasses(child)


def _field_docstrings(block: type) -> Iterator[tuple[str, str]]:
    """Pydantic can read them too, but would do so at the start of every command."""
    (definition,) = ast.parse(inspect.getsource(block)).body
    for field, following in pairwise(getattr(definition, "body", ())):
        if isinstance(field, ast.AnnAssign) and isinstance(following, ast.Expr):
            yield ast.unparse(field.target), inspect.cleandoc(ast.literal_eval(following.value))


def config_schema() -> dict[str, Any]:
    """The schema of `Experiment`, with the names that are registered further down the line."""
    blocks = reduce(operator.or_, (load_kind(name).config for name in KINDS))
    whole = create_model(
        "Experiment", __base__=Experiment, __doc__=Experiment.__doc__, problem=(blocks, ...)
    )
    schema = whole.model_json_schema()
    for block in _with_subclasses(Block):
        block_schema = schema if block is Experiment else schema["$defs"].get(block.__name__)
        if not block_schema or block is whole:
            continue
        for parent in block.__mro__[: block.__mro__.index(Block)]:
            for name, text in _field_docstrings(parent):
                key = block.model_fields[name].alias or name
                block_schema["properties"][key]["description"] = text
    schema["properties"]["search"]["anyOf"][:1] = [{"enum": list(SEARCHES)}, _USERS_FUNCTION]
    neighborhood = schema["properties"]["neighborhood"]["anyOf"][0]
    neighborhood["oneOf"] = [{"enum": list(NAMED)}, _USERS_FUNCTION, neighborhood["oneOf"][1]]
    rules = schema["properties"]["rules"]["anyOf"][0]
    thresholds = rules["additionalProperties"]
    rules["properties"] = dict.fromkeys(RULES, thresholds)
    rules["patternProperties"] = {_USERS_FUNCTION["pattern"]: thresholds}
    rules["additionalProperties"] = False
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema
