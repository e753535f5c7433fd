"""A SimPy model of a bank, for queuecurve: one JSON request a line in, one JSON reply a line out."""

import json
import random
import sys

import simpy


def simulate(request):
    tellers = request["parameters"]["tellers"]
    arrival_rate = request["load"] * tellers  # a service takes 1 on average
    generator = random.Random(request["seed"])
    env = simpy.Environment()
    counter = simpy.Resource(env, capacity=tellers)
    cycle_times = []

    def customer(number, service):
        arrived = env.now
        with counter.request() as turn:
            yield turn
            yield env.timeout(service)
        if number >= request["warmUp"]:
            cycle_times.append(env.now - arrived)

    def arrivals():
        for number in range(request["runLength"]):
            yield env.timeout(generator.expovariate(arrival_rate))
            env.process(customer(number, generator.expovariate(1)))

    env.process(arrivals())
    env.run()
    return {"cycleTime": sum(cycle_times) / len(cycle_times)}


for line in sys.stdin:
    request = json.loads(line)
    print(json.dumps({"id": request["id"], "metrics": simulate(request)}), flush=True)
