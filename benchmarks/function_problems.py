"""Costly functions of discrete variables: `ioh`'s suites, and three engineering problems."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import ioh
import numpy as np

Function = Callable[[Any], Any]


@dataclass(frozen=True)
class Task:
    name: str
    variables: Sequence[Sequence[float]]
    cost: Function
    constraints: Function | None = None


def binary(number: int, size: int) -> Task:
    problem = ioh.get_problem(number, 1, size, ioh.ProblemClass.PBO)
    name = f"{problem.meta_data.name}, {size} bits"
    return Task(name, [[0, 1]] * size, lambda x: -problem([int(bit) for bit in x]))


def on_grid(number: int, size: int, values: int) -> Task:
    problem = ioh.get_problem(number, 1, size, ioh.ProblemClass.BBOB)
    name = f"{problem.meta_data.name}, {values}^{size}"
    return Task(name, [np.linspace(-5, 5, values)] * size, lambda x: problem(list(x)))


def _vessel_cost(x: Any) -> float:
    shell, head, radius, length = x
    plates = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return float(plates + shell**2 * (3.1661 * length + 19.84 * radius))


def _vessel_limits(x: Any) -> list[float]:
    shell, head, radius, length = x
    volume = math.pi * radius**2 * (length + 4 * radius / 3)
    return [0.0193 * radius / shell - 1, 0.00954 * radius / head - 1, 1 - volume / 1_296_000]


def _spring_limits(x: Any) -> list[float]:
    wire, coil, turns = x
    shear = (4 * coil - wire) * coil / (12_566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2)
    travel, surge = coil**3 * turns / (71_785 * wire**4), 140.45 * wire / (coil**2 * turns)
    return [1 - travel, shear - 1, 1 - surge, (wire + coil) / 1.5 - 1]


def _stepped_beam_limits(x: Any) -> list[float]:
    widths, depths, arms = x[:5], x[5:], np.arange(500, 0, -100)
    stresses = 6 * 50_000 * arms / (widths * depths**2)
    tip = 50_000 / 2e7 * ((arms**3 - (arms - 100) ** 3) * 4 / (widths * depths**3)).sum()
    return [*(stresses / 14_000 - 1), *(depths / widths / 20 - 1), tip / 2.7 - 1]


def tasks() -> list[Task]:
    sixteenths = np.arange(1, 100) / 16
    return [
        *(binary(*each) for each in ((2, 30), (18, 20), (19, 30), (22, 24), (23, 25), (25, 20))),
        *(on_grid(*each) for each in ((1, 20, 21), (3, 8, 41), (7, 10, 21), (8, 6, 51))),
        *(on_grid(*each) for each in ((10, 4, 101), (15, 4, 41), (17, 10, 21), (21, 5, 31))),
        Task(
            "pressure vessel",
            [sixteenths, sixteenths, np.arange(10.0, 201), np.arange(10.0, 201)],
            _vessel_cost,
            _vessel_limits,
        ),
        Task(
            "coil spring",
            [np.linspace(0.05, 0.2, 151), np.linspace(0.25, 1.3, 106), np.arange(2.0, 16)],
            lambda x: float((x[2] + 2) * x[1] * x[0] ** 2),
            _spring_limits,
        ),
        Task(
            "stepped beam",
            [np.linspace(1, 5, 41)] * 5 + [np.arange(30.0, 66)] * 5,
            lambda x: float(100 * x[:5] @ x[5:]),
            _stepped_beam_limits,
        ),
    ]
