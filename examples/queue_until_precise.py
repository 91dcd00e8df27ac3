"""A SimPy queue that stops itself once the mean wait is known to 5%, and keeps no observations."""

from collections.abc import Iterator

import numpy as np
import simpy

import batchmeans as bm

LOAD = 0.7

rng = np.random.default_rng(1)
env = simpy.Environment()
server = simpy.Resource(env)
waits, in_system = bm.Stream(), bm.TimeWeightedStream()


def customer() -> Iterator[simpy.Event]:
    arrived = env.now
    with server.request() as turn:
        in_system.update(env.now, server.count + len(server.queue))
        yield turn
        waits.update(env.now - arrived)
        yield env.timeout(rng.exponential())
        in_system.update(env.now, server.count + len(server.queue) - 1)


def arrivals() -> Iterator[simpy.Event]:
    while True:
        yield env.timeout(rng.exponential(1 / LOAD))
        env.process(customer())


def until_precise() -> Iterator[simpy.Event]:
    while not waits.is_precise(relative=0.05):
        yield env.timeout(max(1000, env.now / 10))


env.process(arrivals())
env.run(until=env.process(until_precise()))

print(f"Both true values are {LOAD / (1 - LOAD):.3f}.")
print("Wait:", waits.estimate(warmup="auto"))
print("Number in system:", in_system.estimate(end=env.now, warmup="auto"))
