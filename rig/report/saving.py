"""Writing a file so that an earlier file is replaced completely or not at all."""

import io
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from rig import disk
from rig.errors import InputError


def check_suffix(path: Path, suffixes: Sequence[str], what: str) -> str:
    suffix = path.suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"{path}: the name of {what} must end in {' or '.join(suffixes)}.")
    return suffix


def check_not_an_input(path: Path, inputs: Iterable[Path]) -> None:
    if path.exists() and any(file.exists() and file.samefile(path) for file in inputs):
        raise InputError(f"{path}: this file is an input, so it is not overwritten. Choose another name.")


def check_new(path: Path) -> None:
    if path.exists():
        raise InputError(f"{path} exists already, and is never overwritten. Name a new file.")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a buffer whose content replaces the file at `path` if the block ends without an error.

    A link is followed, because the user has named it. Pass a name that Reseat chose through `disk.without_link`.
    """
    target, content = Path(os.path.realpath(path)), io.BytesIO()
    with disk.writing(path):
        _check_target(path, target)
        yield content
        disk.replace_file(target, content.getvalue())


def _check_target(path: Path, target: Path) -> None:
    if not target.parent.is_dir():
        raise disk.DiskError(f"{path}: cannot be written: there is no folder {path.parent}.")
    if target.exists() and not target.is_file():
        raise disk.DiskError(f"{path}: cannot be written: it is a folder or a device, not a file.")
    if target.exists() and not os.access(target, os.W_OK):
        raise disk.DiskError(f"{path}: cannot be written: it is read-only.")
