"""Finds a procedure by its name or its file, and tells whether it has changed."""

from __future__ import annotations

import ast
import hashlib
import inspect
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig import plugins, user_code
from rig.errors import InputError, suggestion
from rig.judging.study import find_study
from rig.parameters import Parameter, parameters_of
from rig.run.procedures.decorator import Procedure

if TYPE_CHECKING:
    from rig.bench import Bench


def installed() -> dict[str, Procedure]:
    return {name: plugins.load("procedures", name) for name in plugins.names("procedures")}


def find_procedure(wanted: str | Path | Procedure, likely: str = "") -> tuple[Procedure, str | None]:
    """Return the procedure for a name, FILE.py or FILE.py:NAME, and its installed name if it has one.

    If no NAME is given, `likely` chooses among the procedures of a file.
    """
    if isinstance(wanted, Procedure):
        return wanted, None
    text = str(wanted)
    file, _, name = text.rpartition(":") if ".py:" in text else (text, "", "")
    if file.endswith(".py"):
        return _from_file(Path(file), name, likely), None
    found = plugins.load("procedures", text)
    if not isinstance(found, Procedure):
        raise InputError(f"The installed procedure '{text}' lacks the @procedure decorator.")
    return found, text


def is_shipped(procedure: Procedure) -> bool:
    """Return whether the procedure comes with Reseat."""
    return procedure.function.__module__.startswith("rig_procedures.")


def options_of(procedure: Procedure) -> dict[str, Parameter]:
    return parameters_of(procedure.function, skip=1)


def options_in_bench(procedure: Procedure, bench: Bench, values: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return what the bench file states for the options of a shipped procedure. It replaces their defaults."""
    return find_study(procedure.study).options_in(bench, values) if is_shipped(procedure) else {}


def file_of(procedure: Procedure) -> str:
    return str(inspect.unwrap(procedure.function).__code__.co_filename)


def fingerprint(procedure: Procedure) -> str:
    """Return the SHA-256 of the procedure's file and the lab's modules that it imports.

    For a procedure without a file, the hash is of its compiled body.
    """
    try:
        own = Path(file_of(procedure)).read_bytes()
        source = b"".join([own, *(path.read_bytes() for path in _imported_lab_files(own))]).replace(b"\r\n", b"\n")
    except (OSError, SyntaxError, ValueError):
        source = procedure.function.__code__.co_code
    return hashlib.sha256(source).hexdigest()


def _imported_lab_files(source: bytes) -> list[Path]:
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    foreign = {*sys.stdlib_module_names, "rig", "rig_drivers", "rig_procedures", "rig_sim"}
    modules = (sys.modules.get(name) for name in sorted(names) if name.partition(".")[0] not in foreign)
    files = (Path(file) for module in modules if (file := getattr(module, "__file__", None)))
    return [file for file in files if not {"site-packages", "dist-packages"} & set(file.parts)]


def _from_file(path: Path, name: str, likely: str) -> Procedure:
    module = user_code.run_file(path)
    file = module.__file__
    found = {item.name: item for item in vars(module).values() if isinstance(item, Procedure) and file_of(item) == file}
    if not found:
        raise InputError(f"{path}: holds no function marked with @procedure.")
    name = name or (likely if likely in found else "")
    if name in found or (not name and len(found) == 1):
        return found[name or next(iter(found))]
    raise InputError(f"{path}: name one of its procedures, as in {path}:NAME. {suggestion(name, found)}")
