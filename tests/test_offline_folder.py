"""offline/, with an index of made-up wheels. `make offline-test` and `make windows-test` use the real ones."""

import platform
import runpy
import shutil
import subprocess
import sys
import zipfile

import pytest

from support import ROOT

pytest.importorskip("pip", reason="pack.py needs pip")
PACK = runpy.run_path(str(ROOT / "offline" / "pack.py"))
INDEX = {
    "top-1": ['paint; platform_system == "Windows"', 'backport; python_version < "3.13"', "base[fast]>=2"],
    "base-1": [],
    "base-2": ['loop; sys_platform != "win32"', 'turbo; extra == "fast"', 'checker; extra == "test"'],
    **{f"{name}-1": [] for name in ("paint", "backport", "loop", "turbo", "checker")},
}


def wheel(folder, release, needs=()):
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(folder / f"{release}-py3-none-any.whl", "w") as archive:
        archive.writestr(f"{release}.dist-info/METADATA", "".join(f"Requires-Dist: {need}\n" for need in needs))


@pytest.fixture
def gather(tmp_path, monkeypatch):
    """Gives the releases on the shelf afterwards, and those that were fetched."""
    fetched, shelf = [], tmp_path / "shelf"

    def download(_target, needs, _shelf):
        for need in needs:
            fetched.append(max(release for release in INDEX if release.startswith(f"{need.name}-")))
            wheel(shelf, fetched[-1], INDEX[fetched[-1]])

    def gather(system, python):
        fetched.clear()
        PACK["gather"]({PACK["Requirement"]("top")}, PACK["Target"](system, python), shelf)
        return {file.name.partition("-py3")[0] for file in shelf.iterdir()}, set(fetched)

    monkeypatch.setattr(PACK["Target"], "download", download)
    return gather


@pytest.mark.parametrize(
    ("system", "python", "special"),
    [("windows", "3.11", {"paint-1", "backport-1"}), ("windows", "3.13", {"paint-1"}), ("linux", "3.13", {"loop-1"})],
)
def test_dependencies_are_those_of_the_offline_pc_and_not_of_this_one(gather, system, python, special):
    assert gather(system, python)[0] == {"top-1", "base-2", "turbo-1", *special}


def test_packing_again_fetches_only_what_is_outdated_or_cut_short_and_drops_what_is_not_needed(gather, tmp_path):
    whole, shelf = gather("linux", "3.13")[0], tmp_path / "shelf"
    (shelf / "base-2-py3-none-any.whl").unlink()
    (shelf / "loop-1-py3-none-any.whl").write_bytes(b"PK")
    wheel(shelf, "base-1")
    wheel(shelf, "checker-1")
    assert gather("linux", "3.13") == (whole, {"base-2", "loop-1"})


def run(script, *words):
    return subprocess.run([sys.executable, script, *words], capture_output=True, text=True, check=False)


def test_a_folder_of_other_files_is_not_packed_into(tmp_path):
    (tmp_path / "README.md").write_text("mine")
    done = run(ROOT / "offline" / "pack.py", tmp_path)
    assert (done.returncode, "holds other files" in done.stderr, (tmp_path / "README.md").read_text()) == (
        2,
        True,
        "mine",
    )


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64") or sys.platform == "darwin", reason="has no packages")
def test_a_folder_for_another_python_gives_the_command_that_makes_the_right_one(tmp_path):
    for system in ("windows", "linux"):
        wheel(tmp_path / f"{system}-3.99", "reseat_rig-1")
    done = run(shutil.copy(ROOT / "offline" / "install.py", tmp_path))
    assert (done.returncode, "linux-3.99, windows-3.99" in done.stderr) == (1, True)
    assert done.stderr.rstrip().endswith(f"--python 3.{sys.version_info.minor}")
