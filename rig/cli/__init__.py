"""The `rig` command: parse, call, print. A command imports what it needs only when it runs."""

import atexit
import gc


def main() -> None:
    # Looking for garbage among the objects that imports make, and again at the exit, takes a fifth of a short command.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from rig.cli.app import main as run

    run()
