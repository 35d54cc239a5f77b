"""Windows Python under Wine, as set_up.py leaves it in build/windows.

python .ci/windows/wine.py tests/run -k resume    pytest there, with these arguments
"""

import contextlib
import os
import subprocess
import sys
from pathlib import Path, PureWindowsPath

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
HOME = ROOT / "build" / "windows"
PREFIX = HOME / "prefix"
PYTHON = PREFIX / "drive_c" / "Python311" / "python.exe"
RIG = PYTHON.parent / "Scripts" / "rig.exe"
TOOLS = HOME / "tools"  # apart, so that none of them can make up for a package that the offline folder lacks

_ENVIRONMENT = {
    "PATH": os.environ["PATH"],
    "HOME": str(HOME),
    "LC_ALL": "C.UTF-8",  # for the names of files; Windows programs still get code page 1252
    "WINEPREFIX": str(PREFIX),
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=",  # no downloads, menus or waiting debugger
    "PYTHONSAFEPATH": "1",  # the installed Reseat is under test, not the checkout
    "PYTHONPYCACHEPREFIX": r"C:\pycache",
    "OPENBLAS_NUM_THREADS": "1",
}


def path(file):
    file, drive_c = Path(file).resolve(), PREFIX / "drive_c"
    return str(
        PureWindowsPath("C:/", file.relative_to(drive_c))
        if file.is_relative_to(drive_c)
        else PureWindowsPath("Z:", file)
    )


def start(*words, cwd=ROOT, **variables):
    """All its streams are pipes: Python under Wine does not start with a file or /dev/null for one."""
    command = ["wine", *(path(word) if isinstance(word, Path) else str(word) for word in words)]
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen(command, cwd=cwd, env=_ENVIRONMENT | variables, **streams)


def show(*words, **variables):
    """Run it to its end with its output passed on, and give its exit status."""
    with start(*words, **variables) as process:
        process.stdin.close()
        while text := process.stdout.read1():
            sys.stdout.buffer.write(text.replace(b"\r\n", b"\n"))
            sys.stdout.flush()
    return process.returncode


def plug(port, device):
    (PREFIX / "dosdevices" / port.lower()).symlink_to(device)


def unplug(port):
    (PREFIX / "dosdevices" / port.lower()).unlink(missing_ok=True)


@contextlib.contextmanager
def running():
    """Wine's services, for this prefix alone. Started by a test's command, they would hold its pipes open."""

    def quietly(*command, check=True):
        subprocess.run(command, env=_ENVIRONMENT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=check)

    PREFIX.mkdir(parents=True, exist_ok=True)
    quietly("wineserver", "--kill", check=False)  # one that an interrupted run left
    quietly("wineserver", "--persistent")
    try:
        quietly("wine", "winecfg", "-v", "win10")
        for link in (PREFIX / "dosdevices").glob("com*"):  # Wine has linked this PC's real ports
            unplug(link.name)
        yield
    finally:
        quietly("wineserver", "--kill")


if __name__ == "__main__":
    with running():
        pytest = [PYTHON, "-m", "pytest", "-p", "selection", "-o", r"cache_dir=C:\pytest-cache"]
        sys.exit(show(*pytest, *sys.argv[1:], PYTHONPATH=f"{path(HERE)};{path(TOOLS)}"))
