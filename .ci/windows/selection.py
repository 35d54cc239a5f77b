"""A pytest plugin for Wine. With --where-the-system-matters, only tests named for a part of the system run."""

import ctypes
import re

# In the name of a test, of its file or of a folder above it. So a test that is new or has moved finds its own way in.
_CHOSEN = re.compile(
    r"(?<![a-z])(cli|console|encoding|export|file|folder|journal|kill|lock|path|port|resume|save|socket|stored|terminal"
    r"|textfile|windows)(s|e?d)?(?![a-z])"
)
_MATHEMATICS = re.compile(r"^tests/(analysis|models)/|fuzz")

# pyserial cannot even load its list of ports under Wine 8, which tests must do to put a list of their own in its place.
# A `rig` process is left without this, and so meets a PC whose ports cannot be listed.
ctypes.WinDLL.CM_MapCrToWin32Err = staticmethod(lambda code, default: default)


def pytest_addoption(parser):
    parser.addoption("--where-the-system-matters", action="store_true", help="leave out the mathematics")


def _meets_the_system(test):
    name = test.nodeid.partition("[")[0]
    return _CHOSEN.search(name) and not _MATHEMATICS.search(name) and not test.get_closest_marker("hypothesis")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--where-the-system-matters"):
        return
    chosen = set(filter(_meets_the_system, items))
    config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
    items[:] = [item for item in items if item in chosen]
