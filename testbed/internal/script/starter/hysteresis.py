"""A weak client measures, and moves only for a clear gain."""

from collections.abc import Iterator

import roost

WEAK_DBM, MARGIN_DB, EVERY_S = -68, 8, 10
due: dict[str, float] = {}


def policy(tick: roost.Tick) -> Iterator[roost.Act]:
    for client in tick["clients"]:
        if client["dbm"] >= WEAK_DBM or not client["ready"]:
            continue
        best = roost.best(client)
        if best and best["dbm"] >= client["dbm"] + MARGIN_DB:
            yield roost.move(client, best["radio"])
        elif client["reports"] and tick["time_s"] >= due.get(client["mac"], 0):
            due[client["mac"]] = tick["time_s"] + EVERY_S
            yield roost.measure(client)


roost.run(policy)
