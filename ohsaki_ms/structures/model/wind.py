"""Whether the limits see the wind from both sides."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.config.loads import LoadCase
from ohsaki_ms.structures.model.assumptions import WIND_SIDES
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.model.symmetry import Mirror
from ohsaki_ms.wording import some_of

NAMED_LIKE_WIND = re.compile(r"(?i)w[lrx]?\d*|.*\bwind.*")
# Below these shares of the greatest wind, a push is no wind from that side, and a roof is unloaded.
OTHER_SIDE = 0.2
ON_THE_ROOF = 0.02


class Winds:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._cases = {
            name: case
            for name, case in zip(model.cases, model.config.load_cases, strict=True)
            if case.kind == "wind"
            or (case.kind is None and model.config.limits.code and NAMED_LIKE_WIND.fullmatch(name))
        }
        self.names = list(self._cases) if model.geometry.dimension == 2 else []

    @cached_property
    def _pushes(self) -> dict[str, float]:
        """The push along x. Suction pulls a roof alike from either side, so the walls decide."""
        loads = self._model.loads.only(self.names)
        totals = loads.resultants(self._model.geometry)[0]
        noise = 1e-6 * np.abs(loads.as_forces(self._model.geometry)[1]).sum(axis=(0, 1)).max()
        pushes = totals - loads.roof_push
        if np.abs(pushes).max() <= max(noise, ON_THE_ROOF * np.abs(totals).max()):
            has_side = len(self.names) == 1 and _differs_by_slope(self._cases[self.names[0]])
            pushes = totals * has_side
        return dict(zip(self.names, np.where(np.abs(pushes) > noise, pushes, 0), strict=True))

    @cached_property
    def _on_roof(self) -> list[str]:
        forces = self._model.loads.only(self.names).as_forces(self._model.geometry)[1]
        across, upward = np.abs(forces).sum(axis=0)
        return [n for n, so in zip(self.names, upward > ON_THE_ROOF * across, strict=True) if so]

    def _sides(self, names: Sequence[str]) -> set[float]:
        """The signs of the pushes in some cases or combinations."""
        sums = self._model.config.listed_combinations
        least = OTHER_SIDE * max(map(abs, self._pushes.values()))
        sides = set()
        for name in names:
            for case, factor in sums.get(name, {name: 1.0}).items():
                # With its sign reversed, suction is pressure, and no wind at all.
                is_wind = factor > 0 or case not in self._on_roof or self._cases[case].reversible
                if factor and is_wind and abs(self._pushes.get(case, 0)) > least:
                    sides.add(float(np.sign(factor * self._pushes[case])))
        return sides

    def is_one_sided(self, checked: Sequence[Sequence[str]]) -> bool:
        """`checked` has the names of the cases of each limit."""
        if not self.names:
            return False
        in_all = self._sides([*self._model.combinations, *self.names])
        for names in checked:
            # A wind that acts alone moves the frame as far when it is reversed.
            alone = set(names) <= set(self._model.cases)
            if len(self._sides(names)) == 1 and not (alone and len(in_all) == 2):
                return True
        return False

    @cached_property
    def mirror(self) -> Mirror:
        return Mirror(self._model)

    @cached_property
    def frame_is_symmetric(self) -> bool:
        model = self._model
        others = [name for name in model.cases if name not in self.names]
        kinds = [model.config.load_cases[model.cases.index(name)].kind for name in others]
        return self.mirror.keeps_steel() and (
            not others or self.mirror.keeps_loads(model.loads.only(others), kinds)
        )

    def warning(self, finding: str) -> Notice:
        cure = "Add a case for the wind from the other side, and check every limit under it."
        if not self._on_roof and self._model.origin:
            cure = "Give it reversible: true, or add a case for the other side."
        text = f"The wind ({some_of(self.names)}) acts from one side only{finding}. {cure}"
        return WIND_SIDES.warning("", text)

    def review(self, checked: Sequence[Sequence[str]]) -> Iterator[Notice]:
        if self.is_one_sided(checked) and not self.frame_is_symmetric:
            yield self.warning(
                ", and the frame is not symmetric in its groups, restraints and other loads"
            )
        for name in self.names:
            if self._cases[name].reversible and name in self._on_roof:
                yield WIND_SIDES.warning(
                    name,
                    f"Load case {name} is reversible, and loads a roof. Reversing it turns suction "
                    "into pressure, which is not the wind from the other side. Remove reversible, "
                    "and unless the frame is symmetric, add a case for the other side.",
                )


def _differs_by_slope(case: LoadCase) -> bool:
    return len({load.normal for load in case.members}) > 1
