import copy
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
from conftest import SEED, STORMY, mesh, read_log

import netsim


def first_with_room(env):
    return env.action_masks().argmax(axis=-1)


def play(env, **reset):
    """Return each step's (fields, info, action, reward) in one episode, and what the last step gave."""
    observation, info = env.reset(**reset)
    steps = []
    while True:
        assert observation in env.observation_space
        seen, asked, action = env.unpack(observation), info, first_with_room(env)
        observation, reward, terminated, truncated, info = last = env.step(action)
        steps.append((seen, asked, action, reward))
        if terminated or truncated:
            return steps, last


def links_taken(seen, action):
    return set(np.flatnonzero(seen["path_links"][action])) if action < len(seen["path_links"]) else set()


def logged_links(row):
    return {int(link) for link in row["links"].split()}


def test_the_first_path_with_room_is_alternate_request_by_request():
    netsim.run(mesh(), decisions="log.csv")
    log = read_log("log.csv")
    with netsim.Env(mesh()) as env:
        steps, _ = play(env, seed=SEED)
    assert {action for *_, action, _ in steps} >= {0, 1, 3}
    for (seen, info, action, reward), row in zip(steps, log, strict=True):
        assert links_taken(seen, action) == logged_links(row)
        assert (info["time"], info["warmup"]) == (float(row["time"]), row["measured"] == "false")
        assert (seen["source"].argmax(), seen["target"].argmax()) == (int(row["source"]), int(row["target"]))
        assert reward == pytest.approx(float(row["duration"]) * (row["accepted"] == "true"), abs=1e-9)


@pytest.mark.parametrize("rule", [{}, {"admission": "effective-bandwidth", "overflow_target": 0.1}])
def test_bursty_calls_and_failures_give_the_figures_of_a_run(rule):
    scenario = mesh(**STORMY, policy=[{"name": "alternate", "k": 3, **rule}])
    scenario["run"].update(arrivals=None, duration=60)
    (want,) = netsim.run(scenario).data["policies"]
    with netsim.Env(scenario, **rule) as env:
        steps, (*_, info) = play(env, seed=SEED)
    got, plain = info["figures"], want.get("plain", want["metrics"])
    counts = ["digest", "offered", "rejected", "dropped"]
    assert [got[key] for key in counts] == [want[key] for key in counts]
    for name in ["rejection_ratio", "lost_profit_ratio", "drop_ratio", "profit_rate", "overflow"]:
        assert got[name] == pytest.approx(plain[name]["mean"], rel=1e-9)
    for field in ["restoring", "preempting", "link_down"]:
        assert any(seen[field].any() for seen, *_ in steps)


def test_rewards_add_up_to_the_profit():
    scenario = mesh(**STORMY, run={"duration": 60, "warmup": 0})
    with netsim.Env(scenario) as env:
        steps, (*_, info) = play(env, seed=SEED)
    assert info["figures"]["dropped"] > 0
    assert sum(reward for *_, reward in steps) == pytest.approx(60 * info["figures"]["profit_rate"])


@pytest.mark.parametrize("warmup", [0, 1.5, 5])
def test_a_dropped_call_loses_its_reward_also_if_it_came_in_the_warmup(warmup):
    Path("calls.csv").write_text("time,source,target,duration\n1,A,B,10\n7,A,B,2\n")
    scenario = mesh(
        topology={"links": [{"source": "A", "target": "B"}], "capacity": 2}, traffic={"trace": "calls.csv"},
        failures={"event": [{"down": [{"link": 0}], "at": 4, "until": 6}]}, run={"warmup": warmup})
    with netsim.Env(scenario) as env:
        steps, _ = play(env, seed=SEED)
    assert [reward for *_, reward in steps] == [10, -7, 2]


def test_an_observation_agrees_with_books_kept_from_the_log():
    classes = [{"name": "a", "erlangs": 9}, {"name": "b", "erlangs": 4, "bandwidth": 2, "profit": 4}]
    scenario = mesh(traffic={"class": classes})
    netsim.run(scenario, decisions="log.csv")
    with netsim.Env(scenario, ignores_durations=False) as env:
        steps, _ = play(env, seed=SEED)
        links = len(env.network.links)
    calls = []
    for (seen, *_), row in zip(steps, read_log("log.csv"), strict=True):
        now, size, duration = (float(row[key]) for key in ["time", "bandwidth", "duration"])
        calls = [call for call in calls if call[0] > now]
        load = np.array([sum(size for _, size, route in calls if link in route) for link in range(links)])
        paths = [np.flatnonzero(crossed) for crossed in seen["path_links"]]
        want = {
            "class": [row["class"] == "a", row["class"] == "b"], "bandwidth": size / 2,
            "profit": float(row["profit"]) / 4, "duration": duration / (duration + 1),
            "link_fullness": load / 5, "link_room": load + size <= 5, "link_down": np.zeros(links),
            "path_room": [load[path].max() + size <= 5 for path in paths],
            "path_hops": [len(path) / 5 for path in paths],
            "path_max_fullness": [load[path].max() / 5 for path in paths],
            "path_mean_fullness": [load[path].mean() / 5 for path in paths],
        }
        for field, value in want.items():
            np.testing.assert_allclose(seen[field], np.array(value, float), rtol=1e-6, err_msg=field)
        calls.append((now + duration, size, logged_links(row)))


def test_durations_are_withheld_by_default():
    with netsim.Env(mesh()) as env:
        assert "duration" not in env.unpack(env.reset()[0])


def test_a_path_that_is_missing_or_full_is_a_rejection():
    one_link = {"links": [{"source": "A", "target": "B"}], "capacity": 1}
    scenario = mesh(topology=one_link, traffic={"class": [{"erlangs": 1e6, "holding": 1e6}]},
                    run={"arrivals": 9, "warmup": 0})
    with netsim.Env(scenario) as env:
        env.reset(seed=SEED)
        assert env.action_masks().tolist() == [True, False, False, True]
        assert [env.step(action)[1] > 0 for action in [1, 3, 0, 0]] == [False, False, True, False]
        assert env.action_masks().tolist() == [False, False, False, True]


def test_random_arrivals_are_truncated_at_a_real_request():
    with netsim.Env(mesh(), set={"run.arrivals": 301}) as env:
        longer, _ = play(env, seed=SEED)
    with netsim.Env(mesh()) as env:
        _, (observation, _, terminated, truncated, _) = play(env, seed=SEED)
        assert (terminated, truncated) == (False, True)
        np.testing.assert_equal(env.unpack(observation), longer[-1][0])
        with pytest.raises(netsim.Error, match="call reset"):
            env.step(0)


@pytest.mark.parametrize("name", ["trace", "adversary-line"])
def test_a_fixed_sequence_terminates(name):
    with netsim.Env(name, admission="peak") as env:
        _, (observation, _, terminated, truncated, _) = play(env)
    assert terminated and not truncated and not observation.any()


def test_an_episode_without_requests_ends_at_its_first_step():
    with netsim.Env(mesh(run={"duration": 1e-12, "warmup": 0})) as env:
        steps, (_, reward, _, truncated, info) = play(env, seed=SEED)
    assert (len(steps), reward, truncated, info["figures"]["offered"]) == (1, 0, True, 0)


def test_resets_go_through_the_replications_of_a_seed():
    netsim.run(mesh(), set={"run.replications": 3}, decisions="log.csv")
    first = [float(row["time"]) for row in read_log("log.csv") if row["request"] == "1"]
    with netsim.Env(mesh()) as env, netsim.Env(mesh()) as other:
        assert env.reset()[1]["seed"] != other.reset()[1]["seed"]
        resets = [{"seed": np.int64(SEED)}, {}, {}, {"options": {"replication": 1}}, {"seed": SEED}]
        assert [env.reset(**reset)[1]["time"] for reset in resets] == [first[i] for i in [0, 1, 2, 1, 0]]


@pytest.mark.parametrize("num_envs", [3, 130])  # the larger steps on several processors
def test_a_vector_env_plays_the_replications_of_alternate_and_resets_itself(num_envs):
    scenario = mesh(run={"arrivals": 40, "warmup": 1, "replications": 2 * num_envs, "bounds": False})
    netsim.run(scenario, decisions="log.csv")
    want, got, offered = {}, {}, {}
    for row in read_log("log.csv"):
        want.setdefault(int(row["replication"]), []).append(logged_links(row))
    with netsim.VectorEnv(scenario, num_envs=num_envs) as envs:
        observations, infos = envs.reset(seed=SEED)
        over = np.zeros(num_envs, bool)
        while infos["replication"].min() < 2 * num_envs:
            assert observations in envs.observation_space
            actions, paths = first_with_room(envs), envs.unpack(observations)["path_links"]
            for i in np.flatnonzero(~over):
                taken = links_taken({"path_links": paths[i]}, actions[i])
                got.setdefault(infos["replication"][i], []).append(taken)
            observations, rewards, terminated, truncated, infos = envs.step(actions)
            assert not (rewards[over].any() or truncated[over].any() or terminated.any())
            over = truncated
            assert infos.get("_figures", np.zeros(num_envs)).tolist() == over.tolist()
            offered.update({infos["replication"][i]: infos["figures"]["offered"][i] for i in over.nonzero()[0]})
    assert {replication: got[replication] for replication in want} == want
    assert set(offered.values()) == {40}


def test_a_vector_env_with_a_seed_for_each_plays_as_envs_do():
    scenario, seeds = mesh(**STORMY), [SEED, SEED + 1, SEED]
    with netsim.Env(scenario) as env:
        want = [[play(env, **reset)[1][-1]["figures"]["digest"] for reset in [{"seed": s}, {}]] for s in seeds]
    got = [[], [], []]
    with netsim.VectorEnv(scenario, 3) as envs:
        envs.reset(seed=seeds)
        while min(map(len, got)) < 2:
            *_, truncated, infos = envs.step(first_with_room(envs))
            for i in np.flatnonzero(truncated):
                got[i].append(infos["figures"]["digest"][i])
    assert [digests[:2] for digests in got] == want


def test_observations_are_the_callers_to_keep_or_change():
    with netsim.VectorEnv(mesh(), 2) as envs:
        first, _ = envs.reset(seed=SEED)
        masks = envs.action_masks()
        first[:] = 0
        assert (envs.action_masks() == masks).all()
        envs.step([0, 0])
        assert not first.any()


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("make, action", [(netsim.Env, 0), (lambda scenario: netsim.VectorEnv(scenario, 2), [0, 0])])
def test_a_copy_goes_on_with_the_next_episode_and_leaves_the_original_alone(duplicate, make, action):
    with make(mesh()) as env, make(mesh()) as twin:
        env.reset(seed=SEED)
        twin.reset(seed=SEED)
        with duplicate(env) as other:
            for too_soon in [lambda: other.step(action), other.action_masks]:
                with pytest.raises(netsim.Error, match="call reset"):
                    too_soon()
            second = other.reset()
            other.step(action)
        np.testing.assert_equal(env.step(action), twin.step(action))
        np.testing.assert_equal(env.reset(), second)


def test_wrong_calls_leave_an_episode_as_it_was():
    with netsim.Env(mesh()) as env, netsim.VectorEnv(mesh(), 2) as envs:
        for too_soon in [lambda: env.step(0), env.action_masks, lambda: envs.step([0, 0])]:
            with pytest.raises(netsim.Error, match="call reset"):
                too_soon()
        env.reset(seed=SEED)
        envs.reset(seed=SEED)
        for wrong in [
            lambda: env.step(4), lambda: env.step(-1), lambda: env.reset(seed=-1),
            lambda: env.reset(options={"seed": 1}), lambda: envs.step([0, -1]), lambda: envs.step([0]),
            lambda: envs.step([0.0, 1.0]), lambda: envs.step([0, 2**32]), lambda: envs.reset(seed=[1, 2, 3]),
            lambda: envs.reset(seed=[1, None]),
        ]:
            with pytest.raises(netsim.BadInput):
                wrong()
        np.testing.assert_equal(env.step(0)[0], envs.step([0, 0])[0][0])


@pytest.mark.parametrize("make, message", [
    (lambda: netsim.Env("quickstrat"), 'did you mean "quickstart"'),
    (lambda: netsim.Env("quickstart", k=0), r"agent\.k"),
    (lambda: netsim.Env("quickstart", k=None), "k: "),
    (lambda: netsim.Env("quickstart", set={"seed": 5}), "give it to reset"),
    (lambda: netsim.Env("baselines", set={"policy.alternate.k": 5}), "policies play no part"),
    (lambda: netsim.Env("quickstart", admission="paek"), 'did you mean "peak"'),
    (lambda: netsim.Env("quickstart", set={"topology.capacty": 1}), 'did you mean "capacity"'),
    (lambda: netsim.Env("multicast"), "need trees"),
    (lambda: netsim.Env("knapsack"), "only routing"),
    (lambda: netsim.VectorEnv("quickstart", 0), "num_envs"),
    (lambda: netsim.VectorEnv("quickstart", 10**9), "num_envs"),
])
def test_bad_input_is_refused_at_once(make, message):
    with pytest.raises(netsim.BadInput, match=message):
        make()


def test_an_admission_rule_unlike_the_scenarios_is_pointed_out():
    scenario = mesh(policy=[{"name": "cspf", "admission": "none"}])
    with pytest.warns(netsim.ResultWarning, match='cspf has "none"'):
        netsim.Env(scenario).close()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        netsim.Env(scenario, admission="peak").close()


def test_spaces_hold_their_own_samples():
    with netsim.Env(mesh()) as env, netsim.VectorEnv(mesh(), 2) as envs:
        for space in [env.action_space, env.observation_space, envs.action_space, envs.observation_space]:
            space.seed(SEED)
            sample = space.sample()
            space.seed(SEED)
            assert sample in space and sample + 4 not in space and np.all(space.sample() == sample)
        assert env.action_space.sample(np.array([0, 0, 1, 0], np.int8)) == 2


def test_gymnasium_accepts_the_environments():
    gymnasium = pytest.importorskip("gymnasium")
    from gymnasium.utils.env_checker import check_env
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for scenario in ["quickstart", "trace", mesh(**STORMY)]:
            with gymnasium.make("netsim/Routing-v0", scenario=scenario) as env:
                check_env(env.unwrapped)
    vector = gymnasium.wrappers.vector
    envs = gymnasium.make_vec("netsim/Routing-v0", num_envs=2, scenario=mesh())
    assert isinstance(envs, netsim.VectorEnv)

    def last_infos(wrapped):
        wrapped.reset(seed=[SEED, SEED])
        while True:
            *_, truncated, infos = wrapped.step(np.array([0, 3]))
            if truncated.all():
                return infos

    returns = last_infos(vector.RecordEpisodeStatistics(envs))["episode"]["r"]
    assert returns[0] > 0 == returns[1]
    assert last_infos(vector.DictInfoToList(envs))[1]["figures"]["rejected"] == 300
    envs.close()
    assert envs.closed
