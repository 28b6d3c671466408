"""Environments for learning agents, with the interface of Gymnasium 1.x."""

import copy
import operator
import os
import struct
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _binary, _gymnasium
from ._binary import BadInput, Error
from ._layout import Mask, Observation
from ._scenario import Scenario, Settings, settings_of, source_of, to_toml
from ._server import LENGTH_BYTES, RESTART, Figures, Server

Info = dict[str, Any]
_Self = TypeVar("_Self", bound="_Episodes")

_LIMIT = 2**63  # of seeds and replications
_ACTION = struct.Struct("=i")
_RESTART = struct.Struct("=iQQ")
_REWARD_AND_TIME = struct.Struct(f"={LENGTH_BYTES}xdd")
_IGNORED = {  # the parts of a scenario that an environment does not read
    "seed": "give it to reset",
    "policy": "the scenario's policies play no part, so use the arguments k, weight, admission and overflow_target",
}


class _Episodes:
    """What Env and VectorEnv share: a scenario, and the server that steps its episodes."""

    closed = False
    _masks: Mask | None = None
    _server: Server | None = None  # None once closed, and in a copy

    def _open(
        self, scenario: Scenario, settings: Settings | None, episodes: int, ignores_durations: bool,
        render_mode: None, **agent: Any,
    ) -> None:
        if render_mode is not None:
            raise BadInput("render_mode: there is nothing to render; leave it None")
        source, lines = source_of(scenario), settings_of(settings)
        for key in settings or {}:
            if remedy := _IGNORED.get(str(key).partition(".")[0]):
                raise BadInput(f"set: {key} would change nothing; {remedy}")
        agent["k"] = _whole("k", agent["k"])
        self._folder = os.getcwd()
        self._request = {
            "scenario": source.name, "toml": source.toml, "set": lines,
            "agent": to_toml({"name": "alternate", "label": "agent", **agent}, "agent"),
            "names_rule": agent["admission"] is not None,
            "durations": not ignores_durations, "episodes": episodes,
        }
        self._server = Server(self._request, self._folder)
        self._layout = self._server.layout
        self.network, self.k = self._server.network, self._layout.k
        _binary.warn(self._server.warnings)

    def _revive(self) -> None:
        """Replace a server that was closed, interrupted or left behind by a fork or a copy."""
        if self._server is None or not self._server.alive:
            server = Server(self._request, self._folder)
            if server.layout.size != self._layout.size:
                raise BadInput("the scenario's files have changed; make a new environment")
            self._server, self.closed = server, False

    def _ask(self, message: bytes) -> tuple[bytearray, dict[int, Figures]]:
        if self._server is None:
            raise Error("the environment was closed or copied; call reset")
        return self._server.exchange(message)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the episodes under way. A copy, even a shallow one, shares nothing."""
        return copy.deepcopy({**vars(self), "_server": None, "_masks": None})

    def unpack(self, observation: Observation) -> dict[str, Observation]:
        """Return the fields of an observation, or of a batch of them, by name."""
        return self._layout.unpack(observation)

    def action_masks(self) -> Mask:
        """Return which actions can be carried out now: the paths with room, and rejection."""
        if self._masks is None:
            raise Error("there is no request yet; call reset")
        return self._masks.copy()

    def close(self) -> None:
        """End the netsim process. A reset starts another."""
        if self._server is not None:
            self._server.close()
        self._server, self._masks, self.closed = None, None, True

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Env(_Episodes, _gymnasium.EnvBase):
    """A scenario whose requests an agent decides. Actions below k are paths, and k rejects.

    An episode is one replication, warm-up included, and the reward is profit. The arguments from
    k on mean what those keys of an external [[policy]] do; the scenario's own policies are not run.
    """

    metadata: dict[str, Any] = {"render_modes": []}

    def __init__(
        self, scenario: Scenario, k: int = 3, *, set: Settings | None = None,
        weight: str | None = None, admission: str | None = None,
        overflow_target: float | None = None, ignores_durations: bool = True,
        render_mode: None = None,
    ) -> None:
        super().__init__()
        self._open(scenario, set, 1, ignores_durations, render_mode,
                   k=k, weight=weight, admission=admission, overflow_target=overflow_target)
        self.observation_space = _gymnasium.Box(0, 1, (self._layout.size,), np.float32)
        self.action_space = _gymnasium.Discrete(self.k + 1)
        self._seed: int | None = None
        self._replication, self._running = -1, False

    def reset(
        self, *, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[Observation, Info]:
        """Start replication 0 of a seed or, without one, the next replication of the last seed.

        options={"replication": n} starts that one. If no seed is ever given, one is drawn.
        """
        replication = _replication_in(options)
        if seed is not None:
            self._seed, self._replication = _whole("seed", seed), -1
            super().reset(seed=self._seed)
        elif self._seed is None:
            self._seed = int(self.np_random.integers(_LIMIT))
        self._replication = self._replication + 1 if replication is None else replication
        self._revive()
        observation, *_, info = self._exchange(_RESTART.pack(RESTART, self._seed, self._replication))
        return observation, info

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, Info]:
        """Decide the request, and go on to the next. A path without room is a rejection."""
        if not self._running:
            raise Error("no episode is under way; call reset")
        action = operator.index(action)
        if not 0 <= action <= self.k:
            raise BadInput(f"there is no action {action}; they run from 0 to {self.k}")
        return self._exchange(_ACTION.pack(action))

    def _exchange(self, message: bytes) -> tuple[Observation, float, bool, bool, Info]:
        reply, ended = self._ask(message)
        reward, time = _REWARD_AND_TIME.unpack_from(reply)
        observation = np.frombuffer(reply, np.float32, self._layout.size, _REWARD_AND_TIME.size)
        terminated, truncated, warmup = reply[-3:]
        info = {"seed": self._seed, "replication": self._replication, "time": time, "warmup": warmup == 1}
        if ended:
            info["figures"] = ended[0]
        self._running, self._masks = not ended, self._layout.action_mask(observation)
        return observation, reward, terminated == 1, truncated == 1, info


class VectorEnv(_Episodes, _gymnasium.VectorEnvBase):
    """Many episodes of one scenario, which step in one exchange. The arguments are those of Env.

    An environment whose episode has ended resets at the next step, and ignores that step's action.
    """

    metadata: dict[str, Any] = {"render_modes": [], "autoreset_mode": _gymnasium.NEXT_STEP}

    def __init__(
        self, scenario: Scenario, num_envs: int, k: int = 3, *, set: Settings | None = None,
        weight: str | None = None, admission: str | None = None,
        overflow_target: float | None = None, ignores_durations: bool = True,
        render_mode: None = None,
    ) -> None:
        super().__init__()
        self.num_envs = n = _whole("num_envs", num_envs)
        self._open(scenario, set, n, ignores_durations, render_mode,
                   k=k, weight=weight, admission=admission, overflow_target=overflow_target)
        self.single_observation_space = _gymnasium.Box(0, 1, (self._layout.size,), np.float32)
        self.single_action_space = _gymnasium.Discrete(self.k + 1)
        self.observation_space = _gymnasium.Box(0, 1, (n, self._layout.size), np.float32)
        self.action_space = _gymnasium.MultiDiscrete([self.k + 1] * n)
        # The seed and the replication of each environment's episode, and how far apart its episodes are.
        self._episodes: NDArray[np.uint64] | None = None
        self._stride = n
        self._over: Mask | None = None  # None while no episode has ended

    def reset(
        self, *, seed: int | Sequence[int] | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[Observation, Info]:
        """Start new episodes.

        With one seed, environment i plays its replications i, i + num_envs and so on. With a seed
        for each, every environment plays as an Env does. options={"replication": n} counts from n.
        """
        first, n = _replication_in(options), self.num_envs
        if seed is None and self._episodes is None:
            seed = int(self.np_random.integers(_LIMIT))
        if seed is not None:
            shared = np.ndim(seed) == 0
            seeds = [_whole("seed", one) for one in np.atleast_1d(np.array(seed, dtype=object))]
            if not shared and len(seeds) != n:
                raise BadInput(f"seed: give one, or one for each of the {n} environments")
            super().reset(seed=seeds[0])
            self._episodes, self._stride = np.zeros((n, 2), np.uint64), n if shared else 1
            self._episodes[:, 0], first = seeds, first or 0
        assert self._episodes is not None
        if first is None:
            self._episodes[:, 1] += np.uint64(self._stride)
        else:
            self._episodes[:, 1] = [first + i % self._stride for i in range(n)]
        self._revive()
        message = np.full(n, RESTART, np.int32).tobytes() + self._episodes.tobytes()
        observations, *_, infos = self._exchange(message)
        return observations, infos

    def step(self, actions: ArrayLike) -> tuple[Observation, NDArray[np.float64], Mask, Mask, Info]:
        """Decide each environment's request, and go on to the next."""
        if self._episodes is None:
            raise Error("no episode is under way; call reset")
        given = np.asarray(actions)
        if given.shape != (self.num_envs,) or given.dtype.kind not in "iu":
            raise BadInput(f"give {self.num_envs} whole numbers as actions, "
                           f"not {given.dtype} of shape {given.shape}")
        if given.astype(np.uint64).max() > self.k:  # which a negative one is too
            raise BadInput(f"the actions run from 0 to {self.k}, not {given.min()} to {given.max()}")
        codes, starts = given.astype(np.int32), b""
        if self._over is not None:
            codes[self._over] = RESTART
            self._episodes[self._over, 1] += np.uint64(self._stride)
            starts, self._over = self._episodes[self._over].tobytes(), None
        return self._exchange(codes.tobytes() + starts)

    def _exchange(self, message: bytes) -> tuple[Observation, NDArray[np.float64], Mask, Mask, Info]:
        assert self._episodes is not None
        reply, ended = self._ask(message)
        n, size = self.num_envs, self._layout.size
        # Copies, so that keeping a reward does not keep all the observations.
        rewards, times = np.frombuffer(reply, np.float64, 2 * n, LENGTH_BYTES).reshape(2, n).copy()
        terminated, truncated, warmup = np.frombuffer(reply[-3 * n:], bool).reshape(3, n)
        observations = np.frombuffer(reply, np.float32, n * size, LENGTH_BYTES + 16 * n).reshape(n, size)
        seeds, replications = self._episodes.T.astype(np.int64)
        has = np.ones((4, n), bool)
        infos: Info = {
            "seed": seeds, "replication": replications, "time": times, "warmup": warmup,
            "_seed": has[0], "_replication": has[1], "_time": has[2], "_warmup": has[3],
        }
        if ended:
            infos["figures"], infos["_figures"] = _as_columns(ended, n), terminated | truncated
        self._over = terminated | truncated if ended else None
        self._masks = self._layout.action_masks(observations)
        return observations, rewards, terminated, truncated, infos


def _as_columns(rows: Mapping[int, Figures], n: int) -> Info:
    """Lay figures out as Gymnasium does infos: an array for each key, and under _key who has it."""
    columns: Info = {}
    for i, row in rows.items():
        for key, value in row.items():
            if key not in columns:
                dtype = {"digest": object, "offered": int, "rejected": int, "dropped": int}.get(key, float)
                columns[key], columns[f"_{key}"] = np.zeros(n, dtype), np.zeros(n, bool)
            columns[key][i], columns[f"_{key}"][i] = value, True
    return columns


def _replication_in(options: Mapping[str, Any] | None) -> int | None:
    for key in options or {}:
        if key != "replication":
            raise BadInput(f"options: {key!r} is unknown; the only one is 'replication'")
    return _whole("replication", options["replication"]) if options else None


def _whole(name: str, value: Any) -> int:
    if not isinstance(value, (int, np.integer)) or not 0 <= int(value) < _LIMIT:
        raise BadInput(f"{name}: cannot be {value!r}; give a whole number below 2**63, not negative")
    return int(value)
