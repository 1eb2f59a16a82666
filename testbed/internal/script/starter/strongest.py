"""Every client measures each 20 s, and goes to the strongest radio."""

from collections.abc import Iterator

import roost

EVERY_S = 20
due: dict[str, float] = {}


def policy(tick: roost.Tick) -> Iterator[roost.Act]:
    for client in tick["clients"]:
        if not client["ready"]:
            continue
        best = roost.best(client)
        if best and best["dbm"] > client["dbm"]:
            yield roost.move(client, best["radio"])
        elif client["reports"] and tick["time_s"] >= due.get(client["mac"], 0):
            due[client["mac"]] = tick["time_s"] + EVERY_S
            yield roost.measure(client)


roost.run(policy)
