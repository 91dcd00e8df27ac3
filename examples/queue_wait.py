"""The mean wait in a simulated M/M/1 queue: the textbook interval, ours, and the truth."""

from collections.abc import Iterator

import numpy as np
import simpy

import batchmeans as bm

LOAD = 0.9  # arrivals in a unit of time; service takes one unit on average
CUSTOMERS = 200_000


def simulate(rng: np.random.Generator) -> list[float]:
    env = simpy.Environment()
    server = simpy.Resource(env)
    waits: list[float] = []

    def customer() -> Iterator[simpy.Event]:
        arrived = env.now
        with server.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(rng.exponential())

    def arrivals() -> Iterator[simpy.Event]:
        for _ in range(CUSTOMERS):
            yield env.timeout(rng.exponential(1 / LOAD))
            env.process(customer())

    env.process(arrivals())
    env.run()
    return waits


if __name__ == "__main__":
    waits = np.array(simulate(np.random.default_rng(1)))
    naive = 1.96 * waits.std(ddof=1) / np.sqrt(len(waits))
    result = bm.estimate(waits, warmup="auto")
    low, high = result.confidence_interval(0.95)

    print(f"95% intervals for the mean wait of {len(waits):,} customers")
    print(f"  textbook    {waits.mean() - naive:.2f} to {waits.mean() + naive:.2f}")
    print(f"  batchmeans  {low:.2f} to {high:.2f}")
    print(f"  the truth   {LOAD / (1 - LOAD):.2f}")
    print(f"Together they are worth {result.ess:,.0f} independent observations.")
