"""Install Reseat from this folder, with no network, into the Python that runs this. Any options go to pip.

An old Python must get as far as being told that it is too old, so this file uses no new syntax.
"""

import subprocess
import sys
import sysconfig
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
_OURS = "reseat_rig-*.whl"
_SYSTEMS = {"win-amd64": "windows", "linux-x86_64": "linux"}


def shelf_for(platform: str, python: str) -> Path:
    if platform not in _SYSTEMS or sys.version_info < (3, 11):
        sys.exit(f"Error: this is Python {python} for {platform}. Install Python 3.11 or later for 64-bit x86.")
    shelves = sorted(wheel.parent.name for wheel in FOLDER.glob(f"*/{_OURS}"))
    name = f"{_SYSTEMS[platform]}-{python}"
    if name not in shelves:
        sys.exit(
            f"Error: this PC needs the packages for {name}, and {FOLDER} has them for {', '.join(shelves) or 'none'}.\n"
            f"On the connected PC, run: python offline/pack.py FOLDER --system {_SYSTEMS[platform]} --python {python}"
        )
    return FOLDER / name


def main() -> None:
    shelf = shelf_for(sysconfig.get_platform(), f"3.{sys.version_info.minor}")
    # The folder's own pip, run from its wheel: Debian's Python comes with none.
    pip = next(shelf.glob("pip-*.whl"), shelf / "pip.whl")
    install = [sys.executable, str(pip / "pip"), "install", "--isolated", "--no-index", "--quiet", *sys.argv[1:]]
    wheels = [wheel for wheel in shelf.glob("*.whl") if wheel != pip]
    # pip would keep an installed Reseat of the same version number, though it were built from other sources.
    for words in (wheels, ["--force-reinstall", "--no-deps", *shelf.glob(_OURS)]):
        if subprocess.call([*install, *map(str, words)]):
            sys.exit("Error: Reseat was not installed. If a file is missing or damaged, copy the folder again.")
    print(f"Reseat is installed. Try: {Path(sysconfig.get_path('scripts'), 'rig')} demo")


if __name__ == "__main__":
    main()
