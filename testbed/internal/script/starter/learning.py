"""A bandit for each radio learns which neighbor its weak clients accept. Nothing is measured."""

import random
from collections import Counter
from collections.abc import Iterator

import roost

WEAK_DBM, EVERY_S, CHOICES = -72, 5, 6
outcomes: Counter[tuple[str, str, str]] = Counter()


def draw(here: str, there: str) -> float:  # Thompson sampling
    return random.betavariate(1 + outcomes[here, there, "done"], 1 + outcomes[here, there, "failed"])


def policy(tick: roost.Tick) -> Iterator[roost.Act]:
    random.seed(f"{tick['seed']} {tick['time_s']}")
    outcomes.update((e["from"], e["to"], e["outcome"]) for e in tick["events"] if e["kind"] == "steer")
    near = {table["radio"]: [n["radio"] for n in table["neighbors"][:CHOICES]] for table in tick["tables"]}
    for client in tick["clients"]:
        here = client["radio"]
        if client["dbm"] < WEAK_DBM and client["ready"] and near.get(here) and int(tick["time_s"]) % EVERY_S == 0:
            yield roost.move(client, max(near[here], key=lambda there: draw(here, there)))


roost.run(policy)
