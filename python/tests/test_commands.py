import html
import json
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from conftest import SEED, mesh

import netsim
from netsim._scenario import source_of

SHORT = {"run.arrivals": 500, "run.replications": 2, "run.warmup": 1}


def test_a_run_is_that_of_the_command(binary):
    result = netsim.run("quickstart", set=SHORT, policy=["cspf", "alternate"], seed=SEED)
    command = [binary, "run", "quickstart", "--policy=cspf", "--policy=alternate", f"--seed={SEED}"]
    command += [f"--set={key}={value}" for key, value in SHORT.items()]
    assert result.data == json.loads(subprocess.check_output([*command, "--format=json"]))
    assert "proven bound" in repr(result)
    frame = result.frame().set_index("policy")
    for policy in result.data["policies"]:
        row, estimate = frame.loc[policy["label"]], policy["metrics"]["rejection_ratio"]
        assert (row.rejection_ratio, row.rejection_ratio_high) == (estimate["mean"], estimate["high"])
        assert row.rejection_ratio_bound == policy["bounds"]["rejection_ratio"]
    assert {"results", "classes", "pairs", "links", "timeline"} <= set(result.tables)
    assert result.frame("pairs").offered.sum() == 2000
    with pytest.raises(netsim.BadInput, match="pairs"):
        result.frame("pears")


def test_names_stay_text():
    names = ["007", "NA", "=1+1", "'=x", "'quoted", "<b>\"é\\", "-1", "😀"]
    links = [{"source": a, "target": b} for a, b in zip(names, names[1:])]
    policy = [{"name": "cspf", "label": "@<script>"}]
    result = netsim.run(mesh(topology={"links": links, "capacity": 5}, policy=policy))
    frame = result.frame("links")
    assert (list(frame.source), set(frame.policy)) == (names[:-1], {"@<script>"})
    page = result._repr_html_()
    assert page.count("<") == 2 and "@&lt;script&gt;" in html.unescape(page)


def test_a_dict_becomes_the_same_toml():
    plain = {"name": "\x00\n\x7f\"\\", "a.b": {"x": [1, 2.5, True, {"y": 1e300}], "": float("inf")}}
    assert tomllib.loads(source_of(plain).toml) == plain
    fancy = {"a": np.arange(2), "b": np.float32(0.5), "c": Path("x"), "d": None, "e": range(2)}
    want = {"name": "scenario", "a": [0, 1], "b": 0.5, "c": "x", "e": [0, 1]}
    assert tomllib.loads(source_of(fancy).toml) == want


def test_paths_are_relative_to_the_file_or_else_to_the_working_folder():
    Path("-study").mkdir()
    Path("-study/net.csv").write_text("source,target,capacity\nA,B,2\n")
    Path("-study/s.toml").write_text(source_of(mesh(topology={"file": "net.csv"})).toml)
    from_file = netsim.run(Path("-study/s.toml")).data["policies"]
    assert netsim.run(mesh(topology={"file": "-study/net.csv"})).data["policies"] == from_file


def test_bounds_give_erlangs_formula():
    one_link = {"links": [{"source": "A", "target": "B"}], "capacity": 2}
    scenario = mesh(topology=one_link, traffic={"class": [{"erlangs": 1}]}, policy=[{"name": "shortest-path"}])
    assert netsim.bounds(scenario).frame().rejection_ratio_analytic[0] == pytest.approx(1 / 5)


def test_a_sweep_has_a_row_for_each_point_and_can_be_loaded():
    scenario = mesh(sweep={"topology.capacity": np.array([2, 50])})
    frame = netsim.sweep(scenario, out="study").frame()
    assert list(frame["topology.capacity"]) == [2, 50]
    assert frame.rejection_ratio[0] > 0 == frame.rejection_ratio[1]
    assert frame.equals(netsim.load("study").frame()) and frame.equals(netsim.sweep(scenario).frame())


def test_a_columns_type_does_not_depend_on_its_values():
    grid = {"topology.capacity": [500], "traffic.class.0.name": ["1.1", "1.10"]}
    result = netsim.sweep(mesh(sweep=grid))
    frame, pairs = result.frame(), result.frame("pairs")
    assert frame["traffic.class.0.name"].tolist() == ["1.1", "1.10"]
    assert not frame.rejection_ratio.any() and frame.rejection_ratio.dtype == pairs.rejection_ratio.dtype == float
    assert frame["topology.capacity"].dtype == pairs.rejected.dtype == int


def test_a_float32_is_the_number_that_it_prints_as():
    given = {"one": np.float32(0.1), "many": np.array([[0.1, 1e-7]], np.float32)}
    assert tomllib.loads(source_of(given).toml) == {"name": "scenario", "one": 0.1, "many": [[0.1, 1e-7]]}


def test_a_users_own_table_is_not_taken_for_a_result():
    Path("out").mkdir()
    Path("out/links.csv").write_text("source,target\nmine,too\n")
    with pytest.warns(netsim.ResultWarning, match="links.csv"):
        assert len(netsim.run(mesh(), out="out").frame("links")) == 7


def test_warnings_point_at_the_caller():
    with pytest.warns(netsim.ResultWarning, match="too short") as caught:
        netsim.run(mesh(), set={"run.arrivals": 20})
    assert caught[0].filename == __file__


@pytest.mark.parametrize("call, message", [
    (lambda: netsim.run(mesh(topology={"bultin": "x"})), r'^topology\.bultin: .*did you mean "builtin"'),
    (lambda: netsim.run("absent.toml"), "^there is no file"),
    (lambda: netsim.run("quickstart", seed=-1), "whole number"),
    (lambda: netsim.run("quickstart", set={"traffic.load": None}), "traffic.load: cannot be None"),
    (lambda: netsim.run("quickstart", set=["traffic.load=1"]), "give a dict"),
    (lambda: netsim.run(mesh(run={"arrivals": {1}})), "run.arrivals: cannot be a set"),
    (lambda: netsim.run(mesh(policy=[{"name": "external", "command": ["sh"]}])), "allow-exec"),
    (lambda: netsim.sweep(mesh()), "sweep"),
    (lambda: netsim.load("absent"), "does not exist"),
])
def test_errors_have_netsims_message(call, message):
    with pytest.raises(netsim.BadInput, match=message):
        call()


def test_a_missing_binary_or_pandas_is_explained(monkeypatch):
    result = netsim.run(mesh())
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="needs pandas"):
        result.frame()
    monkeypatch.setenv("NETSIM", "absent")
    with pytest.raises(netsim.Error, match="NETSIM is 'absent'"):
        netsim.run("quickstart")


def test_a_plan_for_one_link_is_erlangs():
    one_link = {"links": [{"source": "1", "target": "2"}], "capacity": 1}
    scenario = mesh(topology=one_link, traffic={"class": [{"erlangs": 2}]}, policy=[{"name": "cspf"}],
                    run={"arrivals": 5000}, plan={"module": 2})
    plan = netsim.plan(scenario, "rejection_ratio<=0.1")  # 3 circuits lose 0.21 of the calls, and 5 lose 0.037
    assert plan.data["confirmed"] and plan.data["cost"] == 2 and "cost 2" in repr(plan)
    assert plan.frame()[["source", "modules", "capacity"]].values.tolist() == [["1", 2, 5]]
    with pytest.raises(netsim.BadInput):
        netsim.plan(scenario, "rejections<=0.1")
