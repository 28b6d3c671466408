#!/usr/bin/env python3
"""A netsim policy that prefers links with much capacity left.

A link with room costs its capacity over what is free of it, and a call takes
the cheapest route. The protocol is described in docs/reference/protocol.md.
"""

import heapq
import json
import math
import sys


def cheapest_branch(arcs, cost, tree, target):
    """Return the (node, link) steps from the tree to target, or None."""
    frontier = [(0.0, node, None, None) for node in sorted(tree)]
    came_by = {}
    while frontier:
        distance, node, previous, link = heapq.heappop(frontier)
        if node in came_by:
            continue
        came_by[node] = previous, link
        if node == target:
            steps = []
            while node not in tree:
                previous, link = came_by[node]
                steps.append((node, link))
                node = previous
            return steps[::-1]
        for neighbour, link in arcs[node]:
            if neighbour not in came_by and cost[link] < math.inf:
                heapq.heappush(frontier, (distance + cost[link], neighbour, node, link))
    return None


def route(arcs, cost, request):
    """Return the links of a path, or of a tree for several targets, or None."""
    tree, links = {request["source"]}, []
    for target in request["targets"]:
        steps = cheapest_branch(arcs, cost, tree, target)
        if steps is None:
            return None
        tree.update(node for node, _ in steps)
        links.extend(link for _, link in steps)
    return links


def main():
    lines = sys.stdin.buffer
    first = lines.readline()
    if not first:
        return
    start = json.loads(first)
    if start["protocol"] != 1:
        sys.exit(f"policy.py speaks protocol 1, not {start['protocol']}")

    links = start["links"]
    arcs = [[] for _ in start["nodes"]]
    for position, link in enumerate(links):
        arcs[link["source"]].append((link["target"], position))
        if not start["directed"]:
            arcs[link["target"]].append((link["source"], position))

    price = [1.0] * len(links)
    for line in lines:
        request = json.loads(line)
        for link, free in request["free"]:
            capacity = links[link]["capacity"]
            price[link] = capacity / max(free, capacity / 1000)
        cost = price.copy()
        for link in request["full"]:
            cost[link] = math.inf
        answer = {"id": request["id"], "route": route(arcs, cost, request)}
        if answer["route"] is None:
            answer["reason"] = "no-room"
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
