"""The searches that a config can name. A new one is a `Search`, and a line here."""

from ohsaki_ms.search.base import Search
from ohsaki_ms.search.coordinate import FirstImprovement, Pattern
from ohsaki_ms.search.descent import Descent
from ohsaki_ms.search.guided import Guided

SEARCHES: dict[str, type[Search]] = {
    "descent": Descent,
    "first": FirstImprovement,
    "pattern": Pattern,
    "guided": Guided,
}
