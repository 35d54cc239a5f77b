import subprocess
import sys

import pytest

from rig.bench import load_bench
from rig_sim.lab import Lab
from support.runs import bench_file

LAB_TESTS = """
import pytest

def test_sound(rig_bench):
    record = rig_bench.run("runout", cycles=1, targets=2)
    assert record.result.verdict == "pass"
    assert record.result.simulated == rig_bench.simulated

@pytest.mark.rig(world={"stage": {"tilt": "5 arcmin"}})
def test_bent(rig_bench):
    assert rig_bench.run("runout", cycles=1, targets=2).result.verdict == "fail"
"""


@pytest.mark.rig(example="focus", seed=4, faults=[{"kind": "lost", "instrument": "axial", "at": 3}])
def test_the_marker_sets_the_example_the_seed_and_the_faults(rig_bench):
    result = rig_bench.run("steps", step="0.5 mm").result
    assert (result.extra["run"]["seed"], result.channels["step"].n) == (4, 5)
    assert any("axial sent an invalid reply" in warning for warning in result.warnings)


def test_the_same_tests_run_on_a_real_bench(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)
    fast = {name: {"interval": "0 s"} for name in ("radial_x", "radial_y")} | {"stage": {"travel": ["0 mm", "0.2 mm"]}}
    bench = bench_file(tmp_path / "focus", "focus", instruments=fast)
    (tmp_path / "test_lab.py").write_text(LAB_TESTS)
    with Lab(load_bench(bench), real_time=True).serve(sockets=True) as ports:
        bench_file(tmp_path / "focus", instruments={name: {"port": port} for name, port in ports.items()})
        command = [sys.executable, "-m", "pytest", "-q", "--rig-real", "--rig-bench=focus/bench.toml"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "1 passed, 1 skipped" in done.stdout, done.stdout
    assert len(list(tmp_path.glob("runs/*/report.html"))) == 1


def test_it_loads_nothing_heavy_into_other_projects():
    code = "import sys, pytest; had = {*sys.modules}; import rig.pytest_plugin; print(*sorted({*sys.modules} - had))"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert loaded == ["rig", "rig.pytest_plugin", "rig.version"]
