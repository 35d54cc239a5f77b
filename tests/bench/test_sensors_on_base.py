"""Sensors with on = "base". The truth is the simulated unit's seat, or a motion that the test itself made up."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rig import InputError, analyze
from rig.bench import Geometry, load_bench
from rig.units import ARCSEC
from support.runs import bench_file, replays, simulate
from support.tables import joined

DRIFT = {"warming": 6, "tilt_per_degree": "15 arcsec", "shift_per_degree": "10 um"}
GAUGES = {"a": [90, 0, 0], "b": [-45, 80, 0], "c": [-45, -80, 0]}


def watching(normal, port):
    return {"driver": "geocom", "port": port, "mirror_normal": normal, "accuracy": "0.5 arcsec", "on": "base"}


def dials(folder, **base):
    """Three dials under the unit, and those of `base` under the base."""
    tables = [(name, at, "unit") for name, at in GAUGES.items()] + [(name, at, "base") for name, at in base.items()]
    text = "".join(
        f'[instruments.{name}]\ndriver = "manual"\nat = {at}\ndirection = [0, 0, 1]\non = "{on}"\n'
        'accuracy = "1 um"\nresolution = "1 um"\n'
        for name, at, on in tables
    )
    (folder / "bench.toml").write_text(text)
    return folder / "bench.toml"


def table(folder, columns):
    rows = [[f"{name} (mm)" for name in columns], *np.column_stack(list(columns.values())).tolist()]
    (folder / "raw.csv").write_text(joined(rows), encoding="utf-8")
    return folder / "raw.csv"


def test_a_drifting_stand_drops_out_of_a_run(tmp_path):
    seats = []

    def note_the_seat(prompt, watched):
        if prompt.action == "aim":
            seats.append((watched.lab.world.cycle, watched.lab.world.unit.pose[:3]))

    plain = simulate(bench_file(tmp_path), world=DRIFT).result
    bench = bench_file(tmp_path, instruments={"r1": watching([0, 1, 0], "COM5"), "r2": watching([0, 0, -1], "COM6")})
    run = simulate(bench, script=note_the_seat, world=DRIFT | {"noise": 0.6})
    truth = np.array(list(dict(seats).values())) / ARCSEC
    for name, seated in zip(("rx", "ry", "rz"), truth.T, strict=True):
        assert plain.channels[name].sigma > 2 * seated.std(ddof=1)
        assert run.result.readings_frame()[f"{name} (arcsec)"].to_numpy() == pytest.approx(seated - seated[0], abs=2)
        assert run.result.channels[name].noise == pytest.approx(2**0.5 * plain.channels[name].noise)
    assert not [text for text in run.result.warnings if "base" in text]
    assert replays(run)


def test_a_run_says_which_drift_one_mirror_on_the_base_cannot_see(tmp_path):
    result = simulate(bench_file(tmp_path, instruments={"r1": watching([0, 1, 0], "COM5")}), world=DRIFT).result
    assert [text for text in result.warnings if "base" in text] == [
        "The sensors on the base do not see all of its ry, so some drift of the base may stay in the pose."
    ]
    assert max(result.channels["rx"].sigma, result.channels["rz"].sigma) < 8 < result.channels["ry"].sigma


def test_raw_columns_give_the_pose_against_a_base_that_tilts_and_rises(tmp_path):
    base = {"p": [200, 10, 0], "q": [-120, 150, 0], "r": [-100, -170, 0]}
    rng = np.random.default_rng(0)
    own, stand = (Rotation.from_rotvec(rng.normal(0, size * ARCSEC, (8, 3)) * [1, 1, 0]) for size in (5, 100))
    lift, rise = rng.normal(0, 0.003, (8, 1)) * [0, 0, 1], rng.normal(0, 0.2, (8, 1)) * [0, 0, 1]
    columns = {name: (stand.apply(own.apply(at) + lift) + rise)[:, 2] for name, at in GAUGES.items()}
    columns |= {name: (stand.apply(at) + rise)[:, 2] for name, at in base.items()}
    channels = analyze(table(tmp_path, columns), bench=dials(tmp_path, **base)).channels
    truth = [*(own.as_rotvec()[:, :2].std(axis=0, ddof=1) / ARCSEC), 1000 * lift[:, 2].std(ddof=1)]
    assert [channels[name].sigma for name in ("rx", "ry", "dz")] == pytest.approx(truth, rel=1e-3)


def test_one_gauge_beside_the_unit_takes_out_a_lift_of_the_table_and_no_tilt_comes_of_it(tmp_path):
    geometry = Geometry(load_bench(dials(tmp_path, p=[250, 0, 0])))
    pose, _ = geometry.solve(dict.fromkeys("abcp", (0.0,)), dict.fromkeys("abc", (0.052,)) | {"p": (0.05,)})
    assert pose == pytest.approx({"rx": 0, "ry": 0, "dz": 2}, abs=0.05)


def test_a_base_that_holds_still_is_no_dead_sensor(tmp_path):
    columns = {
        name: values.round(3)
        for name, values in zip(GAUGES, np.random.default_rng(1).normal(1, 0.004, (3, 12)), strict=True)
    }
    path = table(tmp_path, columns | {"p": np.full(12, 0.512)})
    assert analyze(path, bench=dials(tmp_path, p=[250, 0, 0]), limits="dz=30 um").verdict == "pass"


def test_a_gauge_on_the_base_is_not_taken_to_follow_the_stage(tmp_path):
    beside = {
        "driver": "digimatic",
        "port": "COM9",
        "unit": "mm",
        "at": [80, 0, 0],
        "direction": [0, 0, 1],
        "on": "base",
    }
    run = simulate(
        bench_file(tmp_path, "focus", instruments={"beside": beside}),
        "positioning",
        options={"cycles": 2, "targets": 3},
    )
    assert (run.stopped, run.topics(), run.result.complete) == (None, [], True)


@pytest.mark.parametrize(
    ("keys", "cause"), [({"on": "table"}, "'unit' or 'base'"), ({"on": "base", "mirror_normal": None}, "mirror_normal")]
)
def test_a_sensor_on_the_base_needs_its_place(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        load_bench(bench_file(tmp_path, instruments={"theodolite2": keys}))
