"""One day at a vaccination clinic, in SimPy. Times are in minutes."""

from __future__ import annotations

import random
from collections.abc import Generator

import simpy

OPEN_FOR = 8 * 60


def simulate(seed: int, nurses: int = 3, per_hour: float = 30) -> dict[str, object]:
    # Every visitor's times are drawn on arrival, so that each staffing meets the same day.
    draw = random.Random(seed)
    env = simpy.Environment()
    desk, booths = simpy.Resource(env), simpy.Resource(env, capacity=nurses)
    waits: list[float] = []

    def visit(check_in: float, vaccination: float) -> Generator[simpy.Event, object, None]:
        arrived = env.now
        for resource, time in ((desk, check_in), (booths, vaccination)):
            with resource.request() as turn:
                yield turn
                yield env.timeout(time)
        waits.append(env.now - arrived - check_in - vaccination)

    def arrivals() -> Generator[simpy.Event, object, None]:
        while (gap := draw.expovariate(per_hour / 60)) < OPEN_FOR - env.now:
            yield env.timeout(gap)
            env.process(visit(draw.uniform(0.5, 1.5), draw.triangular(3, 9, 4)))

    env.process(arrivals())
    env.run()
    return {"wait": waits, "overtime": max(0, env.now - OPEN_FOR), "visitors": len(waits)}
