"""The work that peers.py times, one job a process: `python peer_jobs.py JOB FOLDER` prints seconds a point."""

import hashlib
import json
import os
import sys
import time
from pathlib import Path

POINTS = 2000
VALUES = {"a": 1.2345678, "b": -2.3456789, "c": 3.4567891, "d": 4.5678912}
_sync = getattr(os, "fdatasync", os.fsync)


def per_point(work):
    began = time.perf_counter()
    work()
    return (time.perf_counter() - began) / POINTS


def floor(folder):
    """Encode, hash, write and sync, with nothing around it."""
    file = os.open(folder / "floor.jsonl", os.O_WRONLY | os.O_CREAT | os.O_APPEND)

    def work():
        digest = b""
        for _ in range(POINTS):
            line = json.dumps(VALUES).encode()
            digest = hashlib.sha256(digest + line).hexdigest().encode()
            os.write(file, line + digest + b"\n")
            _sync(file)

    return {"floor": per_point(work)}


def simulated(procedure, folder, **options):
    import rig
    from rig.examples import folder_of

    rig.run_procedure(
        procedure, folder_of("reorientation") / "bench.toml", out=folder, sim=True, report=False, **options
    )


def reseat_point(folder):
    import rig

    found = {}

    @rig.procedure
    def points(run):
        for cycle in run.cycles(1):
            found["reseat_point"] = per_point(lambda cycle=cycle: [cycle.record(VALUES, "mm") for _ in range(POINTS)])

    simulated(points, folder / "points")
    return found


def reseat_cycle(folder):
    """The shipped procedure from its first prompt to its result. The syncs are timed, and none is skipped."""
    import rig
    from rig.run.journal import file as journal
    from rig_procedures.reorientation import reorientation

    found, syncs = {}, []

    def timed_sync(file):
        began = time.perf_counter()
        _sync(file)
        syncs.append(time.perf_counter() - began)

    @rig.procedure
    def timed(run):
        syncs.clear()
        found["reseat_cycle"] = per_point(lambda: reorientation(run, POINTS))
        found["reseat_cycle_syncs"] = sum(syncs) / POINTS

    simulated("reorientation", folder / "warm")  # so that no import is timed
    journal._sync = timed_sync
    simulated(timed, folder / "cycles")
    assert len(syncs) >= 2 * POINTS
    return found


def qcodes_point(folder):
    import qcodes
    from qcodes.dataset import Measurement, initialise_or_create_database_at, load_or_create_experiment

    qcodes.config.telemetry.enabled = False
    initialise_or_create_database_at(folder / "qcodes.db")
    measurement = Measurement(load_or_create_experiment("points", "four floats"))
    for name in VALUES:
        measurement.register_custom_parameter(name, setpoints=None if name == "a" else ("a",))
    with measurement.run() as saver:
        assert saver.dataset.conn.execute("PRAGMA synchronous").fetchone()[0] >= 2  # each commit is synced

        def work():
            for _ in range(POINTS):
                saver.add_result(*VALUES.items())
                saver.flush_data_to_database(block=True)

        return {"qcodes_point": per_point(work)}


def bluesky_point(folder):
    """Four soft signals counted by the RunEngine. Nothing is stored or synced."""
    from bluesky import RunEngine
    from bluesky.plans import count
    from ophyd import Signal

    engine, signals = RunEngine(), [Signal(name=name, value=value) for name, value in VALUES.items()]
    engine(count(signals, num=10))
    return {"bluesky_point": per_point(lambda: engine(count(signals, num=POINTS)))}


def reseat_draws(folder):
    """The peers' own job, from Python: the sum of six normal and six uniform sources."""
    import rig

    ranges = {"normal": ["0.7 mm", "1.3 mm"], "uniform": ["0.9 mm", "1.1 mm"]}
    tables = ['[chain]\n[[link]]\nname = "sum"\n[[output]]\nname = "y"\ntranslation = [1, 0, 0]']
    for number, (kind, ends) in enumerate([*ranges.items()] * 6):
        tables.append(f'[[source]]\nname = "x{number}"\nstage = "running"\ndistribution = "{kind}"\nrange = {ends}')
        tables.append('feeds = [{ link = "sum", term = "x" }]')
    (folder / "sum.toml").write_text("\n".join(tables))
    return {"sigma": rig.predict(folder / "sum.toml", draws=1_000_000).outputs["y"].sample.sigma}


def metrolopy_draws(folder):
    import metrolopy

    normal = [metrolopy.gummy(1.0, 0.1) for _ in range(6)]
    total = sum(normal + [metrolopy.gummy(metrolopy.UniformDist(center=1.0, half_width=0.1)) for _ in range(6)])
    total.sim(1_000_000)
    return {"sigma": float(total.usim)}


def suncal_draws(folder):
    import suncal

    names = [f"x{number}" for number in range(12)]
    model = suncal.Model(f"y = {' + '.join(names)}")
    for name in names[:6]:
        model.var(name).measure(1.0).typeb(dist="normal", std=0.1)
    for name in names[6:]:
        model.var(name).measure(1.0).typeb(dist="uniform", a=0.1)
    return {"sigma": float(model.monte_carlo(samples=1_000_000).uncertainty["y"])}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](Path(sys.argv[2]))))
