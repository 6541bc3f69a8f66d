"""The JSON Schema of a config, for editors."""

from typing import Any

from ohsaki_ms.config.schema import Experiment
from ohsaki_ms.problems.functions import FUNCTIONS
from ohsaki_ms.search.neighborhoods import NAMED
from ohsaki_ms.search.registry import SEARCHES
from ohsaki_ms.stopping.rules import RULES

_USERS_FUNCTION = {"type": "string", "pattern": r"^.+:\w+$"}


def config_schema() -> dict[str, Any]:
    """The schema of `Experiment`, with the names that are registered further down the line."""
    schema = Experiment.model_json_schema()
    schema["$defs"]["FunctionConfig"]["properties"]["function"]["enum"] = list(FUNCTIONS)
    schema["properties"]["search"]["anyOf"][:1] = [{"enum": list(SEARCHES)}, _USERS_FUNCTION]
    neighborhood = schema["properties"]["neighborhood"]["anyOf"][0]
    neighborhood["oneOf"] = [{"enum": list(NAMED)}, _USERS_FUNCTION, neighborhood["oneOf"][1]]
    rules = schema["properties"]["rules"]["anyOf"][0]
    thresholds = rules["additionalProperties"]
    rules["properties"] = dict.fromkeys(RULES, thresholds)
    rules["patternProperties"] = {_USERS_FUNCTION["pattern"]: thresholds}
    rules["additionalProperties"] = False
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema
