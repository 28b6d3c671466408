"""The network as agents and policies see it, with a search for the cheapest route."""

import heapq
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Link(NamedTuple):
    source: int
    target: int
    capacity: float


class Network:
    """Nodes and links, which everything else names by position."""

    def __init__(self, description: Mapping[str, Any]) -> None:
        self.nodes: list[str] = description["nodes"]
        self.links = [
            Link(link["source"], link["target"], float(link["capacity"]))
            for link in description["links"]
        ]
        self.directed: bool = description["directed"]
        self.capacity = np.array([link.capacity for link in self.links])
        self.attributes = {  # NaN where a link has no value
            name: np.array(values, dtype=float) for name, values in description["attributes"].items()
        }
        for shared in (self.capacity, *self.attributes.values()):  # `costs /= free` must not change them for good
            shared.flags.writeable = False
        self._arcs: list[list[tuple[int, int]]] = [[] for _ in self.nodes]
        for position, (source, target, _) in enumerate(self.links):
            self._arcs[source].append((position, target))
            if not self.directed:
                self._arcs[target].append((position, source))

    def _cheapest(self, source: int, targets: Sequence[int], costs: ArrayLike) -> list[int] | None:
        """Return the links of the cheapest route, or None if there is none.

        costs has a number from 0 for each link; infinity closes it. For several targets the route
        is a tree, to which each is joined in turn by its cheapest branch.
        """
        given = np.asarray(costs, dtype=float)
        if given.shape != self.capacity.shape or not (given >= 0).all():
            raise ValueError(f"costs needs a number from 0, or inf, for each of {len(self.links)} links")
        by_link, reached, route = given.tolist(), {source}, []
        for target in targets:
            entered_by = self._search(reached, target, by_link)
            if entered_by is None:
                return None
            branch, node = [], target
            while node not in reached:
                reached.add(node)
                link, node = entered_by[node]
                branch.append(link)
            route += branch[::-1]
        return route

    def _search(
        self, starts: set[int], target: int, costs: list[float]
    ) -> dict[int, tuple[int, int]] | None:
        """Run Dijkstra's search. It gives the link and the node from which each node is entered."""
        best = dict.fromkeys(starts, 0.0)
        queue = sorted((0.0, node) for node in starts)
        entered_by: dict[int, tuple[int, int]] = {}
        while queue:
            distance, node = heapq.heappop(queue)
            if node == target:
                return entered_by
            if distance > best[node]:
                continue
            for link, neighbour in self._arcs[node]:
                further = distance + costs[link]
                if further < best.get(neighbour, math.inf):
                    best[neighbour], entered_by[neighbour] = further, (link, node)
                    heapq.heappush(queue, (further, neighbour))
        return None
