import itertools
import json
import math
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, SEED, STORMY, external, mesh, read_log

import netsim
from netsim._scenario import source_of


def digests(scenario):
    return [policy["digest"] for policy in netsim.run(scenario, allow_exec=True).data["policies"]]


@pytest.mark.parametrize("answer", [
    "request.action_masks().argmax()",
    "next(filter(request.fits, request.paths), None)",
])
def test_a_function_of_paths_can_be_alternate(answer):
    mine = external(f"netsim.serve(lambda request: {answer})", k=3)
    theirs, ours = digests(mesh(**STORMY, policy=[{"name": "alternate", "k": 3}, mine]))
    assert ours == theirs


@pytest.mark.parametrize("ignores_durations", [True, False])
def test_a_policy_sees_the_observations_of_an_environment(ignores_durations):
    keys = {"k": 2, "weight": "inverse-capacity", "ignores_durations": ignores_durations}
    scenario = mesh(**STORMY, policy=[external("""
        class Recorder:
            def __init__(self, setup):
                print("what it prints is no answer")
                self.file = open("seen", "wb", buffering=0)

            def decide(self, request):
                self.file.write(request.observation.tobytes())
                return request.action_masks().argmax()

        netsim.serve(Recorder)
    """, **keys)])
    netsim.run(scenario, allow_exec=True)
    with netsim.Env(scenario, **keys) as env:
        seen, truncated = [env.reset(seed=SEED)[0]], False
        while not truncated:
            observation, _, _, truncated, _ = env.step(env.action_masks().argmax())
            seen.append(observation)
    assert Path("seen").read_bytes() == np.array(seen[:-1]).tobytes()


def test_the_cheapest_route_by_hops_is_cspf_on_an_odd_ring():
    mine = external("netsim.serve(lambda request: request.cheapest())")
    ring = {"generator": "ring", "nodes": 7, "capacity": 5, "down": [{"link": 2}]}
    for topology in [ring, {**ring, "down": None}]:
        theirs, ours = digests(mesh(topology=topology, policy=[{"name": "cspf"}, mine]))
        assert ours == theirs


def test_trees_are_sound_and_free_is_kept():
    mine = external("""
        def policy(request):
            assert (request.room == (request.free >= request.bandwidth)).all()
            return request.cheapest(1 / (request.free + 1))
        netsim.serve(policy)
    """)
    short = {"policy": [mine], "run.arrivals": 300, "run.warmup": 2, "run.replications": 1}
    (policy,) = netsim.run("multicast", set={**short, "expect": []}, allow_exec=True).data["policies"]
    assert policy["rejected"] < policy["offered"]


def test_cheapest_agrees_with_enumeration():
    random = np.random.default_rng(SEED)
    for directed in [True, False] * 40:
        ends, costs = random.integers(5, size=(8, 2)).tolist(), random.choice([0, 1, 2.5, math.inf], 8)
        links = [{"source": a, "target": b, "capacity": 1} for a, b in ends]
        network = netsim.Network({"nodes": list("abcde"), "links": links, "directed": directed, "attributes": {}})

        def leads_to_4(route):
            node = 0
            for a, b in (ends[link] for link in route):
                node = b if node == a else a if node == b and not directed else None
            return node == 4

        routes = (route for hops in range(1, 5) for route in itertools.permutations(range(8), hops))
        least = min((costs[list(route)].sum() for route in routes if leads_to_4(route)), default=math.inf)
        found = network._cheapest(0, [4], costs)
        assert found is None if least == math.inf else leads_to_4(found) and costs[found].sum() == least
    for wrong in [-np.ones(8), np.full(8, np.nan), np.ones(7)]:
        with pytest.raises(ValueError):
            network._cheapest(0, [4], wrong)


def test_withheld_durations_earn_the_cut_bound():
    code = """
        def policy(request):
            return netsim.Decision(None, reason=f"told-{hasattr(request, 'duration')}")
        netsim.serve(policy)
    """
    policies = [{"name": "cspf"}, external(code, ignores_durations=True), external(code, label="told")]
    result = netsim.run(mesh(policy=policies), set={"run.bounds": True}, decisions="log.csv", allow_exec=True)
    cspf, blind, told = (policy["bounds"] for policy in result.data["policies"])
    assert blind == cspf and "rejection_ratio" in blind and "rejection_ratio" not in told
    reasons = {(row["policy"], row["reason"]) for row in read_log("log.csv") if row["policy"] != "cspf"}
    assert reasons == {("mine", "told-False"), ("told", "told-True")}


HOP_LIMIT = """
    def policy(request, hops, shift, wary, note):
        route = request.cheapest()
        return route if route and len(route) <= hops and abs(shift + 2) < 1 and not wary else None
    netsim.serve(policy)
"""
PARAMETERS = [
    {"name": "hops", "value": 0, "integer": True, "from": 0, "to": 3}, {"name": "shift", "value": -2.0},
    {"name": "wary", "value": False}, {"name": "note", "value": "note.txt"},
]


def test_parameters_sweep_and_a_file_that_one_names_is_an_input():
    Path("note.txt").write_text("one")
    scenario = mesh(policy=[external(HOP_LIMIT, parameters=PARAMETERS)],
                    sweep={"policy.mine.parameters.hops": [0, 2]})
    result = netsim.sweep(scenario, out="study", allow_exec=True)
    assert result.frame().rejection_ratio[0] == 1 > result.frame().rejection_ratio[1]
    used = result.data["points"][1]["result"]["policies"][0]["parameters"]
    assert (used["parameters.hops"], used["parameters.note"]) == (2, "note.txt")
    Path("note.txt").write_text("another")
    with pytest.raises(netsim.BadInput, match="overwrite"):
        netsim.sweep(scenario, out="study", allow_exec=True)


@pytest.mark.parametrize("vary, tuned", [
    ([], {"hops", "wary"}),
    (["--vary=shift=-2.5:-1.5", "--vary=hops=1:2"], {"hops", "shift"}),
])
def test_parameters_tune(binary, vary, tuned):
    parameters = [{**PARAMETERS[0], "from": 1}, *PARAMETERS[1:]]
    scenario = mesh(policy=[external(HOP_LIMIT, parameters=parameters, k=2)])
    scenario["run"].update(arrivals=40, warmup=0)
    command = [binary, "tune", "-", "--allow-exec", "--trials=4", "--format=json", *vary]
    outcome = json.loads(subprocess.check_output(command, input=source_of(scenario).toml.encode()))
    assert set(outcome["parameters"]) == {f"parameters.{name}" for name in tuned}
    assert outcome["parameters"]["parameters.hops"] in [1, 2, 3]
    assert outcome["before"]["mean"] == 1 and (outcome["after"]["mean"] < 1 or not vary)


@pytest.mark.parametrize("keys, settings, message", [
    ({"parameters": PARAMETERS}, {"policy.mine.parameters.hpos": 1}, 'did you mean "hops"'),
    ({"parameters": PARAMETERS}, {"policy.mine.parameters.hops": 1.5}, "whole number"),
    ({"parameters": PARAMETERS * 2}, {}, "twice"),
    ({"parameters": [{"name": "a.b", "value": 1}]}, {}, "no name for a parameter"),
    ({"parameters": [{"name": "a", "value": 1, "from": 2, "to": 2}]}, {}, "above from"),
    ({"parameters": [{"name": "a", "value": 1, "from": 2}]}, {}, r"\.to: missing"),
    ({"parameters": [{"name": "a", "value": "1", "to": 2}]}, {}, "only where value is a number"),
    ({"parameters": [{"name": "a", "value": math.nan}]}, {}, r"a\.value"),
    ({"parameters": {"a": 1}}, {}, "list of tables"),
    ({"weight": "hops"}, {}, "give their number as k"),
])
def test_faulty_declarations_are_refused(keys, settings, message):
    with pytest.raises(netsim.BadInput, match=message):
        netsim.run(mesh(policy=[external("", **keys)]), set=settings, allow_exec=True)


@pytest.mark.parametrize("answer, keys, logged", [
    ("1 / 0", {}, "ZeroDivisionError"), ("0", {}, "need k"), ("4", {"k": 3}, "from 0 to 3"),
    ("False", {"k": 3}, "returned False"), ("request.network.capacity.fill(1)", {}, "read-only"),
])
def test_a_faulty_policy_fails_the_run_with_its_traceback(answer, keys, logged, capsys):
    mine = external(f"netsim.serve(lambda request: {answer})", **keys)
    with pytest.raises(netsim.Error, match="request 1 .* ended without an answer") as caught:
        netsim.run(mesh(policy=[mine]), allow_exec=True)
    assert not isinstance(caught.value, netsim.BadInput) and logged in capsys.readouterr().err


@pytest.mark.parametrize("printed", ["no end of line", "netsim: loading\nand more\n"])
def test_what_a_policy_prints_hides_no_warning_and_no_error(printed, capsys):
    def caught(code):
        with pytest.warns(netsim.ResultWarning) as warned:
            netsim.run(mesh(policy=[external(code)]), set={"run.arrivals": 20}, allow_exec=True)
        return [str(warning.message) for warning in warned]

    chatty = f"import sys; sys.stderr.write({printed!r}); sys.stderr.flush(); "
    assert caught(chatty + "netsim.serve(lambda request: None)") == caught("netsim.serve(lambda request: None)")
    assert printed in capsys.readouterr().err
    with pytest.raises(netsim.Error, match="^policy .* there is no link 99"):
        netsim.run(mesh(policy=[external(chatty + "netsim.serve(lambda request: [99])")]), allow_exec=True)
    assert printed in capsys.readouterr().err


def test_a_parameter_keeps_its_type_whatever_its_value(capsys):
    values = [{"value": 2}, {"value": 2.5}, {"value": -1e30}, {"value": 2, "integer": True}, {"value": "2"}]
    mine = external("netsim.serve(lambda request, **given: print(list(given.values())))",
                    parameters=[{"name": f"p{i}", **keys} for i, keys in enumerate(values)])
    netsim.run(mesh(policy=[mine]), allow_exec=True)
    assert "[2.0, 2.5, -1e+30, 2, '2']" in capsys.readouterr().err


def test_the_example_trains_an_agent_that_decides_alike_as_a_policy(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples/agent")
    import train
    weights = train.train(generations=1, seed=SEED)
    np.save("weights.npy", weights)
    short = {"run.replications": 1, "run.warmup": 1, "run.arrivals": 1000}
    trained = {"policy.agent.parameters.weights": Path("weights.npy").resolve(), "policy.agent.timeout": 120}
    result = netsim.run(train.SCENARIO, set={**short, **trained}, policy="agent", seed=SEED, allow_exec=True)
    with netsim.Env(train.SCENARIO, set=short) as env:
        observation, info = env.reset(seed=SEED)
        while "figures" not in info:
            observation, *_, info = env.step(train.act(weights, env.unpack(observation)))
    assert info["figures"]["digest"] == result.data["policies"][0]["digest"]
