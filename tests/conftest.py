import functools
import gc
import os
import sys

import pytest
import typer.main
from hypothesis import settings

import rig.api.analyze
from rig.errors import InputError
from support.refusals import following_refusals

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

rig.api.analyze.analyze = following_refusals(rig.api.analyze.analyze)
# Typer would work out every command's options again at each call of `rig` in this process.
typer.main.get_command = functools.cache(typer.main.get_command)
# No test cuts the real power, so this process need not wait for the disk. Power cuts are tested on the model disk of
# `support.disks`. Child processes still sync, and so does Windows, where a sync can fail for reasons of its own.
if sys.platform != "win32":
    os.fsync = os.fdatasync = lambda file: None


def pytest_collection_finish():
    """The modules and the tests live to the end, so the garbage collector need not search them again and again."""
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(call):
    """On Windows, a test that serves a twin on a pty skips itself."""
    report = yield
    if call.excinfo and call.excinfo.errisinstance(InputError) and "Windows has no ptys" in str(call.excinfo.value):
        report.outcome, report.longrepr = "skipped", (report.location[0], report.location[1], "Windows has no ptys")
    return report
