"""Runs and tables end in the same study."""

import numpy as np
import pytest

import rig as reseat
from rig import plugins
from rig.api.runs import carry_on
from rig.run.halt import Stopped
from support import rig
from support.runs import Watched, bench_file, figures, simulate
from support.studies import RUNS


def assert_same(table, run):
    assert table.verdict == run.verdict
    assert figures(table).keys() == figures(run).keys()
    for name, values in figures(run).items():
        assert figures(table)[name] == pytest.approx(values, abs=1e-9), name
    for ours, theirs in ((table.figures, run.figures), (table.channels, run.channels)):
        assert [one.limit for one in ours.values()] == pytest.approx([one.limit for one in theirs.values()])


def test_every_study_is_tried_here():
    assert set(RUNS) == set(plugins.names("studies"))


@pytest.mark.parametrize("wear", [1, 4])
@pytest.mark.parametrize("study", RUNS)
def test_a_runs_export_gives_the_runs_own_figures_and_verdict(tmp_path, study, wear):
    procedure, example, options = RUNS[study]
    bench = bench_file(tmp_path, example)
    run = simulate(bench, procedure, options=options, world={"wear": wear}).result
    reseat.export(run, tmp_path / "run.csv")
    table = reseat.analyze(tmp_path / "run.csv", kind=study, bench=bench, parameters=options)
    assert_same(table, run)
    assert table.extra.get("gauge_rr") == run.extra.get("gauge_rr")


@pytest.mark.parametrize("study", ["play", "docking"])
def test_an_export_whose_rows_are_not_repeats_is_recognised_without_as(tmp_path, study):
    procedure, example, options = RUNS[study]
    bench = bench_file(tmp_path, example)
    run = simulate(bench, procedure, options=options).result
    reseat.export(run, tmp_path / "run.csv")
    assert_same(reseat.analyze(tmp_path / "run.csv", bench=bench), run)


def test_a_failure_on_the_models_bare_bound_says_that_no_noise_was_allowed_for(tmp_path):
    run = simulate(bench_file(tmp_path, "support"), "play", world={"wear": 2}).result
    reseat.export(run, tmp_path / "run.csv")
    table = reseat.analyze(tmp_path / "run.csv", model=tmp_path / "mechanism.toml")
    assert (run.verdict, table.verdict) == ("fail", "fail")
    assert ["noise is not known" in one.summary for one in (run, table)] == [False, True]


def test_a_table_cannot_pass_a_benchs_limit_on_its_bias_because_as_was_forgotten(tmp_path):
    bench = bench_file(tmp_path, "deployment", limits={"bias": "0.2 mm"})
    table = {"dx (mm)": [0.01, -0.02, 0.0, 0.02, 0.01], "dz (mm)": [2.0, 2.1, 1.9, 2.05, 1.98]}
    verdicts = [reseat.analyze(table, bench=bench, kind=kind).verdict for kind in (None, "deployment", "repeatability")]
    assert verdicts == ["inconclusive", "fail", "pass"]


def test_an_export_remembers_where_an_instrument_was_bumped_in_a_break(tmp_path):
    def stop(record, history):
        if record["type"] == "done" and record["cycle"] == 5:
            raise Stopped("a break")

    bench = bench_file(tmp_path)
    world = {"bump": [{"instrument": f"theodolite{n}", "cycle": 6, "angle": "90 arcsec"} for n in (1, 2)]}
    run = carry_on(simulate(bench, world=world, listeners=[stop]).record.folder, Watched().attendance()).result
    assert run.channels["rx"].three_sigma < 30
    reseat.export(run, tmp_path / "run.csv")
    assert_same(reseat.analyze(tmp_path / "run.csv", bench=bench), run)


def test_the_command_takes_the_procedures_options(tmp_path):
    rows = [f"{0.02 * n:.2f},{0.02 * n - 0.005 * (n > 6):.4f}" for n in range(12)]
    (path := tmp_path / "steps.csv").write_text("\n".join(["target (mm),measured (mm)", *rows]))
    done = rig("analyze", path, "--as", "steps", "--full-step", "5 um", "--json")
    assert (done.status, done.json["figures"]["lost_steps"]["value"]) == (1, 1)
    assert "Did you mean 'full_step'" in rig("analyze", path, "--as", "steps", "--ful-step", "5 um").err
    assert "Did you mean '--limit'" in rig("analyze", path, "--limt", "5 um").err


@pytest.mark.parametrize("adds_up", [False, True])
def test_the_interval_on_a_steps_scatter_covers_the_truth(adds_up):
    """Errors of the positions, which neighbouring steps share, or of the steps themselves."""
    from rig.analysis.readings import Readings, Series
    from rig.judging.evidence import Evidence
    from rig.judging.study import find_study

    rng, study, targets = np.random.default_rng(0), find_study("steps"), np.arange(101) * 0.01
    truth, covered = 1.5 * (1 if adds_up else 2**0.5), []
    for errors in rng.normal(0, 0.0005, (1000, 101)):
        gauge = Series("gauge", "mm", targets + (errors.cumsum() if adds_up else errors))
        points = Evidence(study, Readings([gauge], [1] * 101), {"target": targets.tolist()})
        low, high = study.analyse(points).channels["step"].three_sigma_interval
        covered.append(low <= truth <= high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)  # three standard errors


@pytest.mark.parametrize("per_hour", [0.0, 3.0])
def test_drift_has_an_interval_and_no_more_digits_than_that_bears(tmp_path, per_hour):
    from scipy.stats import linregress, t

    hours = np.arange(20) * 0.05
    values = (np.random.default_rng(1).normal(0, 0.5, 20) + per_hour * hours).round(3)
    rows = [f"{3600 * at:.0f},{value}" for at, value in zip(hours, values, strict=True)]
    (path := tmp_path / "noise.csv").write_text("\n".join(["time (s),rx (arcsec)", *rows]))
    fit, done = linregress(hours, values), rig("analyze", path, "--as", "noise", "--json")
    low, high = fit.slope + t.ppf([0.025, 0.975], 18) * fit.stderr
    assert done.json["figures"]["rx_drift"]["interval"] == pytest.approx([low, high])
    assert f"{fit.slope:.2f} arcsec {low:.2f} to {high:.2f}" in " ".join(done.err.split())


@pytest.mark.parametrize(
    ("procedure", "example"), [("noise", "reorientation"), ("play", "support"), ("runout", "focus")]
)
def test_a_report_shows_no_digit_that_the_instruments_cannot_see(tmp_path, procedure, example):
    import re

    from rig.report.grid import grid_of
    from rig.report.result_tables import figure_grid

    result = simulate(bench_file(tmp_path, example), procedure).result
    cells = [cell for grid in (grid_of(result.readings), figure_grid(result)) for c in grid.columns for cell in c.cells]
    assert [cell for cell in cells if re.search(r"\de-|\.\d{6}", cell)] == []


def test_curves_are_drawn_and_bounded_with_no_pretence_of_repeatability(tmp_path):
    (path := tmp_path / "sag.csv").write_text("load (N),sag (um)\n0,0.1\n10,2.3\n20,4.4\n32,6.9\n")
    result = reseat.analyze(path, kind="curves")
    assert (result.verdict, result.channels, list(result.warnings)) == (None, {}, [])
    assert (result.charts[0].traces[0].x, list(result.charts[0].traces[0].y)) == ([0, 10, 20, 32], [0.1, 2.3, 4.4, 6.9])
    limits = ("7 um", "6 um", "sag>=0.2 um", "sag=0 to 7 um", "sag=-7 to 6.5 um")
    assert [reseat.analyze(path, kind="curves", limits=limit).exit_status for limit in limits] == [0, 1, 1, 0, 1]


@pytest.mark.parametrize(("limit", "status"), [("B_mean=-3 to 3 um", 0), ("B_mean=5 to 9 um", 1), ("dz>=1 um", 3)])
def test_a_band_goes_on_a_shipped_figure(tmp_path, limit, status):
    run = simulate(bench_file(tmp_path, "focus"), "positioning", options={"cycles": 2, "targets": 3}, limits=limit)
    assert run.result.exit_status == status


def test_a_scatter_takes_no_lower_limit(tmp_path):
    with pytest.raises(reseat.InputError, match="is on its 3σ"):
        simulate(bench_file(tmp_path), limits="rx>=1 arcsec")


@reseat.procedure
def preloaded(run):
    for cycle in run.cycles(3):
        run.operator.insert()
        run.figure("preload", [44, 31, 49][cycle.number - 1], "N", limit=50, lower=35)


def test_of_a_procedures_own_figure_the_worst_cycle_stands_against_a_band(tmp_path):
    result = simulate(bench_file(tmp_path), preloaded).result
    assert (result.verdict, result.figures["preload"].value) == ("fail", 31)
    assert "31 N against 35 N to 50 N" in result.summary
    assert simulate(bench_file(tmp_path), preloaded, limits="preload>=30 N").result.verdict == "pass"


def test_a_result_and_a_comparison_show_themselves_in_a_notebook(tmp_path):
    one, other = (simulate(bench_file(tmp_path), seed=seed, serial="<b>").record for seed in (1, 2))
    for shown in (one, one.result, reseat.compare([one.folder, other.folder])):
        page = shown._repr_html_()
        assert page.startswith("<iframe sandbox")
        assert (page.count("<"), "&lt;svg" in page, "&lt;b&gt;&lt;/dd" in page) == (2, True, False)
