"""Policies in Python: the program's side of the protocol in docs/reference/protocol.md."""

import base64
import json
import math
import operator
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._layout import Layout, Mask, Observation
from ._network import Network

_PROTOCOL = 1


class Setup:
    """What a policy may know before the first request of a replication."""

    def __init__(self, start: Mapping[str, Any]) -> None:
        self.network = Network(start)
        self.classes: list[dict[str, Any]] = start["classes"]
        self.admission: str = start["admission"]
        self.overflow_target: float = start["overflow_target"]
        self.replication: int = start["replication"]
        self._seed: int = start["seed"]
        self._layout = Layout(start["observation"]) if "observation" in start else None

    @cached_property
    def random(self) -> "np.random.Generator":
        """The policy's own random numbers, which the scenario's seed decides."""
        return np.random.default_rng(self._seed)


class Request:
    """A request, with the state of the network that it meets."""

    def __init__(self, setup: Setup, message: Mapping[str, Any], free: NDArray[np.float64]) -> None:
        self.setup, self.network = setup, setup.network
        self.message = message  # every field of the protocol
        self.time: float = message["time"]
        self.class_: int = message["class"]
        self.source: int = message["source"]
        self.targets: list[int] = message["targets"]
        self.target = self.targets[0]
        self.bandwidth: float = message["bandwidth"]
        self.profit: float = message["profit"]
        self.free = free  # by link: its capacity less its reservations

    @property
    def duration(self) -> float:
        """How long the call lasts; infinite if it is permanent."""
        if "duration" not in self.message:
            raise AttributeError("durations are withheld, since [[policy]] sets ignores_durations")
        return math.inf if self.message["duration"] is None else float(self.message["duration"])

    @cached_property
    def room(self) -> Mask:
        """By link: whether the admission rule takes the request."""
        room = np.ones(len(self.free), dtype=bool)
        room[self.message["full"]] = False
        room.flags.writeable = False  # cheapest relies on it
        return room

    def fits(self, route: Iterable[int]) -> bool:
        """Return whether every link of a route has room."""
        return set(self.message["full"]).isdisjoint(route)

    def cheapest(self, costs: ArrayLike = 1.0) -> list[int] | None:
        """Return the cheapest route over the links with room, or None. By default it counts hops."""
        return self.network._cheapest(self.source, self.targets, np.where(self.room, costs, math.inf))

    @property
    def paths(self) -> list[list[int]]:
        """Up to k candidate paths, in the order of alternate and of an Env's actions."""
        self._need_layout()
        paths: list[list[int]] = self.message["paths"]
        return paths

    @cached_property
    def observation(self) -> Observation:
        """What an Env would show of this request."""
        self._need_layout()
        return np.frombuffer(base64.b64decode(self.message["observation"]), "<f4").astype(np.float32)

    def unpack(self) -> dict[str, Observation]:
        """Return the fields of the observation, by name."""
        return self._need_layout().unpack(self.observation)

    def action_masks(self) -> Mask:
        """Return which actions can be carried out: the paths with room, and rejection."""
        masks = np.zeros(self._need_layout().k + 1, dtype=bool)
        masks[:len(self.paths)] = [self.fits(path) for path in self.paths]
        masks[-1] = True
        return masks

    def _need_layout(self) -> Layout:
        if self.setup._layout is None:
            raise AttributeError("paths, actions and observations need k in [[policy]], as in k = 3")
        return self.setup._layout


class Decision(NamedTuple):
    """An answer that says more than its route."""

    route: Sequence[int] | None
    reason: str | None = None  # for the decision log, if it is a rejection
    bandwidth: float | None = None  # what a negotiable request is granted


def serve(policy: Callable[..., Any]) -> None:
    """Answer netsim's requests until they end. Call it from the program of an external policy.

    A function is called as policy(request, **parameters). A class is made once, as
    policy(setup, **parameters), and its decide(request) is called. The answer is a list of links,
    an action as for an Env, None to reject, or a Decision. What is printed goes to standard error.
    """
    if sys.stdin.isatty():
        sys.exit('This is a netsim policy; name it as the command of a [[policy]] "external".')
    answers = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    lines = sys.stdin.buffer
    if not (first := lines.readline()):
        return
    start = json.loads(first)
    if start["protocol"] != _PROTOCOL:
        sys.exit(f"This package speaks protocol {_PROTOCOL}, not {start['protocol']}; upgrade it.")
    setup, parameters = Setup(start), start.get("parameters", {})
    is_class = isinstance(policy, type)
    decide = policy(setup, **parameters).decide if is_class else partial(policy, **parameters)
    free = setup.network.capacity.copy()
    for line in lines:
        message = json.loads(line)
        for link, amount in message["free"]:
            free[link] = amount
        request = Request(setup, message, free.copy())
        print(json.dumps(_answer(request, decide(request))), file=answers, flush=True)


def _answer(request: Request, choice: Any) -> dict[str, Any]:
    route, reason, bandwidth = choice if isinstance(choice, Decision) else Decision(choice)
    answer: dict[str, Any] = {"id": request.message["id"], "route": _links_of(request, route)}
    if reason is not None:
        answer["reason"] = reason
    if bandwidth is not None:
        answer["bandwidth"] = float(bandwidth)
    return answer


def _links_of(request: Request, route: Any) -> list[int] | None:
    if route is None:
        return None
    if isinstance(route, (bool, np.bool_, float, np.floating, str)):
        raise TypeError(f"the policy returned {route!r}; return links, an action, None or a Decision")
    if getattr(route, "ndim", None) != 0 and not isinstance(route, int):
        return [operator.index(link) for link in route]
    action, k = operator.index(route), request._need_layout().k
    if not 0 <= action <= k:
        raise ValueError(f"the policy returned action {action}; they run from 0 to {k}")
    return request.paths[action] if action < len(request.paths) else None
