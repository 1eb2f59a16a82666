"""Write a handover policy for Roost. docs/reference/policies.md explains each field."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable
from typing import TypedDict

VERSION = 1
TICK_BYTES = 1 << 16  # so that most ticks take one read


class Radio(TypedDict):
    id: str
    band: str
    channel: int
    width_mhz: int
    busy_pct: int | None
    clients: int


class Heard(TypedDict):
    radio: str
    dbm: int
    age_s: int


class Client(TypedDict):
    mac: str
    radio: str
    dbm: int
    age_s: int
    kbps: int
    want_kbps: int
    ready: bool
    reports: bool
    heard: list[Heard]


Event = TypedDict("Event", {"kind": str, "outcome": str, "client": str, "from": str, "to": str, "reason": str})


class Neighbor(TypedDict):
    radio: str
    handovers: float
    dwell_s: float


class Table(TypedDict):
    radio: str
    neighbors: list[Neighbor]


class Tick(TypedDict):
    policy: str
    backend: str
    seed: int
    time_s: float
    radios: list[Radio]
    clients: list[Client]
    events: list[Event]
    tables: list[Table]


class Act(TypedDict, total=False):
    do: str
    client: str
    radio: str
    imminent: bool
    list: list[str]
    channel: int
    width_mhz: int


def measure(client: Client, radio: str = "") -> Act:
    """Ask a client for a beacon report on one radio's channel, or on its nearest neighbors'."""
    return {"do": "measure", "client": client["mac"], "radio": radio}


def move(client: Client, radio: str, imminent: bool = False) -> Act:
    """Request that a client move. Mere advice is only followed to a stronger signal."""
    return {"do": "move", "client": client["mac"], "radio": radio, "imminent": imminent}


def neighbors(radio: str, radios: list[str]) -> Act:
    """Set a radio's 802.11k neighbor list."""
    return {"do": "neighbors", "radio": radio, "list": radios}


def channel(radio: str, number: int, width_mhz: int = 0) -> Act:
    """Switch a radio's channel until the run ends. With no width, it keeps its own."""
    return {"do": "channel", "radio": radio, "channel": number, "width_mhz": width_mhz}


def best(client: Client, within_s: int = 5) -> Heard | None:
    """Return the strongest other radio that the client has lately heard."""
    fresh = [heard for heard in client["heard"] if heard["age_s"] <= within_s]
    return max(fresh, key=lambda heard: heard["dbm"]) if fresh else None


def run(policy: Callable[[Tick], Iterable[Act]]) -> None:
    """Call a policy with each tick, until the run ends. What it prints goes to the error output."""
    answers, sys.stdout = sys.stdout, sys.stderr
    tables: list[Table] = []
    for line in open(sys.stdin.fileno(), "rb", buffering=TICK_BYTES, closefd=False):
        tick = json.loads(line)
        tables = tick.setdefault("tables", tables)
        answers.write(json.dumps({"version": VERSION, "acts": list(policy(tick))}) + "\n")
        answers.flush()
