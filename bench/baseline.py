"""The models of baseline.c in SimPy: python3 baseline.py mm1|tandem|rework CUSTOMERS"""

import json
import random
import sys
import time

import simpy

LINE = [(1, 1.01), (5, 0.21), (4, 0.25), (4, 0.2525), (3, 0.35)]
# Each station's servers and service rate, and the chance that a finished job starts again.
MODELS = {"mm1": ([(1, 1.0)], 0), "tandem": (LINE, 0), "rework": (LINE, 0.2)}


def mean_cycle_time(stations, rework, customers):
    env = simpy.Environment()
    rng = random.Random(1)
    steps = [(simpy.Resource(env, servers), rate) for servers, rate in stations]
    total = 0

    def job():
        nonlocal total
        born = env.now
        while True:
            for resource, rate in steps:
                with resource.request() as turn:
                    yield turn
                    yield env.timeout(rng.expovariate(rate))
            if rng.random() >= rework:
                break
        total += env.now - born

    def source():
        for _ in range(customers):
            yield env.timeout(rng.expovariate(0.9 * (1 - rework)))
            env.process(job())

    env.process(source())
    env.run()
    return total / customers


if __name__ == "__main__":
    count = int(float(sys.argv[2]))
    start = time.perf_counter()
    mean = mean_cycle_time(*MODELS[sys.argv[1]], count)
    speed = count / (time.perf_counter() - start)
    print(json.dumps({"model": sys.argv[1], "customersPerSecond": speed, "meanCycleTime": mean}))
