"""Every limit is applied, replaced, or not applied for a stated reason. A locked bench refuses looser ones."""

from dataclasses import astuple

import numpy as np
import pytest

import rig as reseat
from rig.judging.limit_ledger import (
    JudgedMetric,
    Ledger,
    bounds_in_words,
    is_no_looser,
    metrics_of,
    other_model_finding,
)
from rig.report.html import render_report
from rig.result import Figure, Result
from support import rig
from support.evidence import limits, outline, reaches_summary
from support.judged import codes, finding, ledger, scattered
from support.runs import bench_file, simulate

SHORT = {"options": {"cycles": 5}}
STAGE = {"options": {"cycles": 1, "step": "0.2 mm", "full_step": "0.02 mm"}}
TABLE = {
    f"{name} (arcsec)": scattered(np.random.default_rng(n), 10).round(2) for n, name in enumerate(("rx", "RY", "rz"))
}


def test_a_bench_limit_that_no_procedure_on_the_bench_can_apply_prevents_a_pass(tmp_path):
    bench = bench_file(tmp_path, limits=dict.fromkeys(("rx", "ry", "rz"), "40 arcsec") | {"tilt": "1 arcsec"})
    for result in (simulate(bench, **SHORT).result, reseat.analyze(TABLE, bench=bench)):
        assert (result.verdict, ledger(result)["bench", "tilt"]) == ("inconclusive", "not_applied")
        assert result.summary.startswith("The limit on tilt was not applied, because no procedure on this bench")
        assert (ledger(result)["model", "ry"], ledger(result)["bench", "ry"]) == ("replaced", "applied")
        assert result.deviations == []
    assert "tilt 1″ (no procedure on this bench can apply it)" in " ".join(rig("check", bench, "--sim").out.split())
    assert simulate(bench, "noise", **SHORT).result.verdict == "pass"
    assert simulate(bench, limits="tilt=none", **SHORT).result.verdict == "pass"


def test_a_limit_for_another_procedure_is_named_in_the_summary(tmp_path):
    result = simulate(bench_file(tmp_path, "focus", limits={"tilt": "1 arcsec"}), "steps", **STAGE).result
    assert (result.verdict, finding(result, "limit-for-other-test")["severity"]) == ("pass", "note")
    assert "tilt" in result.summary.partition("The limits on")[2].partition("were not applied")[0]
    assert [ledger(result)[key] for key in (("bench", "tilt"), ("procedure", "lost_steps"))] == [
        "not_applied",
        "applied",
    ]


@pytest.mark.parametrize(("name", "verdict"), [("wobble", "pass"), ("ryy", "inconclusive")])
def test_an_unknown_name_is_a_warning_unless_it_looks_misspelt(tmp_path, name, verdict):
    stated = {"rx": "40 arcsec", "rz": "40 arcsec", name: "9 arcsec"}
    result = simulate(bench_file(tmp_path, bench={"mechanism": None}, limits=stated), **SHORT).result
    assert (result.verdict, f"The limit on {name} was not applied" in result.warnings[-1]) == (verdict, True)


@pytest.mark.parametrize(
    ("limit", "change"),
    [
        ("100 arcsec", "the bench's limit on rz (10″) was replaced by 100″"),
        ("RZ=0.1 arcmin", "the bench's limit on rz (10″) was replaced by 6″"),
        ("rz=none", "the bench's limit on rz (10″) was removed"),
        ("ry=13 arcsec", "the model's limit on ry (12″) was replaced by 13″"),
    ],
)
def test_a_changed_limit_is_a_deviation_in_the_summary_and_the_report(tmp_path, limit, change):
    bench = bench_file(tmp_path, limits={"rz": "10 arcsec"})
    run = simulate(bench, limits=limit.lower(), **SHORT).result
    for result in (run, reseat.analyze(TABLE, bench=bench, limits=limit)):
        assert f"For this result, {change}." in result.to_dict()["deviations"]
        assert change in result.summary
        assert change.replace("'", "&#39;") in render_report(result).partition("Deviations from the method")[2]


def test_the_same_limit_in_another_unit_is_no_deviation(tmp_path):
    result = reseat.analyze(TABLE, bench=bench_file(tmp_path), limits="0.2 arcmin")
    assert (result.deviations, ledger(result)["option", "every angle"]) == ([], "applied")


def test_a_limit_that_gives_way_to_a_looser_one_of_the_bench_prevents_a_pass(tmp_path):
    bench = bench_file(tmp_path, "focus", limits={"A": "50 um", "R": "9 um", "B": "9 um"})
    run = simulate(bench, "positioning", options={"cycles": 2, "targets": 3}, limits="dz=1 um")
    assert (run.result.verdict, ledger(run.result)["option", "dz"]) == ("inconclusive", "not_applied")
    looser = reseat.open_run(run.record.folder, limits="dz=99 um").result
    assert (looser.verdict, ledger(looser)["option", "dz"]) == ("pass", "replaced")


def test_a_procedures_own_limit_is_accounted_for(tmp_path):
    @reseat.procedure
    def pulled(run):
        for cycle in run.cycles(1):
            run.figure("force", 60, "N", limit=50)
            cycle.record({"gap": 1.0}, "um")

    run = simulate(bench_file(tmp_path, bench={"mechanism": None}), pulled)
    assert (run.result.verdict, ledger(run.result)) == ("fail", {("procedure", "force"): "applied"})
    result = reseat.open_run(run.record.folder, limits="force=70 N").result
    assert ledger(result) == {("procedure", "force"): "replaced", ("option", "force"): "applied"}
    assert "the procedure's limit on force (50 N) was replaced by 70 N" in result.summary


def model_with(folder, limit):
    text = (folder / "mechanism.toml").read_text("utf-8").replace('limit = "12 arcsec"', limit)
    (path := folder / "other.toml").write_text(text, "utf-8")
    return path


def test_another_model_is_a_deviation(tmp_path):
    bench = bench_file(tmp_path)
    model = model_with(tmp_path, 'limit = "90 arcsec"')
    for result in (simulate(bench, model=model, **SHORT).result, reseat.analyze(TABLE, bench=bench, model=model)):
        assert ("other-model" in codes(result), len(result.deviations)) == (True, 1)


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("locked")
    bench = bench_file(folder, bench={"lock_limits": True}, limits={"rz": "10 arcsec"})
    run = simulate(bench, **SHORT).record.folder
    return folder, {
        "run": lambda **options: simulate(bench, **SHORT, **options).result,
        "report": lambda **options: reseat.open_run(run, **options).result,
        "lot": lambda **options: reseat.lot(run, **options),
        "analyze": lambda **options: reseat.analyze(TABLE, bench=bench, **options),
    }


@pytest.mark.parametrize("way", ["run", "report", "lot", "analyze"])
def test_a_locked_bench_refuses_whatever_loosens_a_limit_and_accepts_the_rest(locked, way):
    folder, judge = locked[0], locked[1][way]
    for options, cause in (
        ({"limits": "11 arcsec"}, "loosen the bench's limit on rz"),
        ({"limits": "rx=0.21 arcmin"}, "loosen the model's limit on rx"),
        ({"limits": "ry=none"}, "remove the model's limit on ry"),
        ({"limits": "rz>=0 arcsec"}, "limit on rz"),
        ({"sigma": "population"}, "--sigma population is refused"),
    ):
        with pytest.raises(reseat.InputError, match=cause):
            judge(**options)
    for limit, cause in (('limit = "13 arcsec"', "--model would loosen"), ("", "--model would remove")):
        with pytest.raises(reseat.InputError, match=cause):
            judge(model=model_with(folder, limit))
    assert judge(limits=["12 arcsec", "rz=0.1 arcsec"], rule="confident").verdict == "fail"
    assert judge(model=model_with(folder, 'limit = "0.1 arcsec"')).verdict == "fail"


def test_a_lock_holds_under_a_limits_other_names_and_ignores_those_of_other_tests(tmp_path):
    bench = bench_file(tmp_path, "focus", bench={"lock_limits": True})
    with pytest.raises(reseat.InputError, match="the model's limit on dz"):
        simulate(bench, "steps", limits="step=51 um", **STAGE)
    assert simulate(bench, "steps", limits="49 um", **STAGE).result.verdict == "pass"  # looser than B, of positioning
    angles = bench_file(tmp_path / "angles", bench={"lock_limits": True})
    with pytest.raises(reseat.InputError, match="the model's limit on ry"):
        reseat.analyze({"pitch (arcsec)": TABLE["rx (arcsec)"]}, bench=angles, mapping="pitch=ry", limits="pitch=1 deg")


def test_a_lock_refuses_another_model_where_the_limits_are_the_models_predictions(tmp_path):
    bench = bench_file(tmp_path, "support", bench={"lock_limits": True})
    (other := tmp_path / "other.toml").write_text(
        (tmp_path / "mechanism.toml").read_text("utf-8").replace('name = "', 'name = "x', 1), "utf-8"
    )
    with pytest.raises(reseat.InputError, match="Leave out --model"):
        simulate(bench, "play", model=other)


def z(upper, lower=None, name="z", unit="um", **more):
    return JudgedMetric(name, unit, (lower, upper), **more)


def records(metrics, aliases=None, **by_source):
    book = Ledger(limits(**by_source), metrics, aliases or {})
    return book.records(dict.fromkeys(book.unapplied(), "Lost."))


def test_a_record_has_the_limit_in_the_unit_of_a_metric_that_it_judges():
    metrics = [z(None, name="free", unit="nm"), z(0.005, unit="mm"), z(4, 2, "gap"), z(None, name="tilt", unit="deg")]
    found = records(metrics, option=["5 um", "gap=2 to 4 um", "tilt=6 arcmin", "rx=1 arcmin", "k>=3 N/um"])
    assert [astuple(one) for one in found] == [
        ("every length", 0.005, None, "mm", "option", "applied", ""),
        ("gap", 4, 2, "um", "option", "applied", ""),
        ("tilt", 0.1, None, "deg", "option", "not_applied", "Lost."),
        ("rx", 60, None, "arcsec", "option", "not_applied", "Lost."),
        ("k", None, 3, "N/um", "option", "not_applied", "Lost."),
    ]


@pytest.mark.parametrize(
    ("metric", "sources", "expected"),
    [
        (z(5), {}, ["procedure applied"]),
        (z(None, 5), {}, ["procedure applied"]),
        (z(None), {}, []),
        (z(5, predicted=True), {}, ["model applied"]),
        (z(5), {"bench": "z=none"}, ["procedure applied"]),
        (z(5), {"bench": "z=20 um"}, ["bench applied"]),
        (z(5, predicted=True), {"bench": "z=20 um"}, ["bench applied", "model applied"]),
        (z(5), {"bench": "z=4 um"}, ["bench not_applied", "procedure applied"]),
        (z(5), {"bench": "z=5 arcsec"}, ["bench not_applied", "procedure applied"]),
        (z(5), {"model": "z=5 um", "bench": "z=5 um"}, ["model replaced", "bench applied"]),
        (z(5), {"bench": "z=4 um", "option": "5 um"}, ["bench replaced", "option applied"]),
        (z(5), {"option": ["4 um", "z=5 um"]}, ["option replaced", "option applied"]),
        (z(5), {"bench": "z=5 um", "option": "9 um"}, ["bench applied", "option not_applied"]),
        (z(5), {"bench": "z=5 um", "option": "dz=9 um"}, ["bench applied", "option replaced"]),
        (z(5), {"bench": "z=5 um", "option": "dz=4 um"}, ["bench applied", "option not_applied"]),
        (z(5), {"bench": ["dz=4 um", "z=5 um"]}, ["bench replaced", "bench applied"]),
        (z(None), {"bench": "z=5 um", "option": "z=none"}, ["bench replaced"]),
        (z(None), {"bench": "dz=5 um", "option": "z=none"}, ["bench replaced"]),
        (z(None), {"bench": "z=none", "option": "dz=5 um"}, ["option not_applied"]),
        (z(None), {"bench": "dz=5 um", "option": "y=none"}, ["bench not_applied"]),
        (
            z(None),
            {"model": "dz=5 um", "bench": "z=none", "option": "z=1 um"},
            ["model not_applied", "option not_applied"],
        ),
        (z(None), {"model": "y=5 um", "bench": "y=6 um"}, ["model replaced", "bench not_applied"]),
        (z(None), {"model": "y=5 um", "bench": "y=none"}, ["model replaced"]),
    ],
)
def test_each_limit_gets_its_status_from_the_limit_that_the_metric_has(metric, sources, expected):
    assert [f"{one.source} {one.status}" for one in records([metric], {"dz": ["z"]}, **sources)] == expected


def test_a_replaced_limit_names_the_last_one_that_took_its_place():
    found = records([z(7)], model=["z=5 um", "y=1 um"], bench=["z=6 um", "y=none"], option="z=7 um")
    replaced, removed = "replaced by the given limit on z", "removed by the bench's limit on y"
    assert [one.reason for one in found] == [*(f"It was {words}." for words in (replaced, removed, replaced)), ""]


def test_a_limit_that_is_given_twice_has_one_record_at_its_last_place():
    first, second = (limits(option=f"z={size} um") for size in (5, 6))
    found = Ledger(first + second + first, [z(5)], {}).records({})
    assert [(one.limit, one.status) for one in found] == [(6, "replaced"), (5, "applied")]


@pytest.mark.parametrize(
    ("metrics", "sources", "changes"),
    [
        ([z(5)], {"model": "z=4 um", "bench": "z=5 um"}, []),
        ([z(None)], {"model": "z=4 um", "bench": "z=none"}, []),
        ([z(5)], {"bench": "z=5 um", "option": "z=0.005 mm"}, []),
        ([z(5)], {"bench": "z=none", "option": "z=5 um"}, []),
        (
            [z(5)],
            {"model": "z=3 um", "bench": "z=4 um", "option": "5 um"},
            ["bench's limit on z (4 µm) was replaced by 5 µm"],
        ),
        ([z(None, 5)], {"bench": "z=1 to 4 um", "option": "z>=5 um"}, ["(1 µm to 4 µm) was replaced by at least 5 µm"]),
        ([], {"procedure": "z=4 um", "option": "z=none"}, ["procedure's limit on z (0.004 mm) was removed"]),
        (
            [z(0.005, unit="mm"), z(5, name="y")],
            {"model": ["y=3 um", "z=4 um"], "option": "5 um"},
            ["on y (3 µm) and z (0.004 mm) was replaced by 5 µm"],
        ),
    ],
)
def test_only_an_option_that_changes_a_standing_limit_is_a_deviation(metrics, sources, changes):
    found = list(Ledger(limits(**sources), metrics, {}).deviations())
    assert all(change in one.text and reaches_summary(one) for change, one in zip(changes, found, strict=True))
    assert len(Result("", findings=found).deviations) == len(changes)


def test_a_bench_that_replaces_a_models_limit_under_another_name_is_no_deviation():
    assert list(Ledger(limits(model="dz=4 um", bench="z=5 um"), [z(5)], {"dz": ["z"]}).deviations()) == []


def test_a_bench_without_a_model_of_its_own_does_not_deviate_by_taking_one():
    found = other_model_finding({"bench": {"mechanism": "own.toml"}}, "other")
    assert (outline(found), other_model_finding({}, "other")) == ([("other-model", "own.toml")], [])
    assert (reaches_summary(found[0]), len(Result("", findings=found).deviations)) == (True, 1)


def test_a_metric_is_the_models_if_it_has_a_prediction():
    figures = {"a": Figure("", 1, "um", 5, predicted=0.0), "b": Figure("", 1, "um", 5, lower=2)}
    assert metrics_of(Result("", figures=figures)) == [z(5, name="a", predicted=True), z(5, 2, "b")]


@pytest.mark.parametrize(
    ("new", "old", "no_looser"),
    [
        ((None, 5), (None, 5), True),
        ((1, 5), (None, 5), True),
        ((None, 5), (1, 5), False),
        ((2, None), (1, None), True),
        ((2, None), (1, 9), False),
        ((None, None), (None, 5), False),
        (None, (None, 5), False),
        ((None, 5), None, False),
    ],
)
def test_a_limit_is_no_looser_if_it_accepts_nothing_more(new, old, no_looser):
    assert is_no_looser(new, old) is no_looser


def test_limits_are_written_as_people_state_them():
    found = [bounds_in_words(bounds, "mm") for bounds in ((None, 2), (0, 2), (0, None), (None, None))]
    assert found == ["2 mm", "0 mm to 2 mm", "at least 0 mm", "none"]
