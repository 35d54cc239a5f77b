"""What `rig serve` was told."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rig.api.runs import RUNS
from rig.errors import InputError


@dataclass(frozen=True)
class Settings:
    """What the command line fixes. No request can change it."""

    bench: Path
    runs: Path = RUNS
    sim: bool = False
    seed: int | None = None
    world: Mapping[str, Any] = field(default_factory=dict)
    procedures: Sequence[str] = ()
    pace: float = 1.5  # s that the simulated operator takes over a prompt
    allow_code: bool | None = None

    def check(self) -> None:
        if not self.sim and (self.seed is not None or self.world):
            raise InputError("A seed and faults belong to the simulated lab. Add --sim, or leave them out.")
        if self.runs.exists() and not self.runs.is_dir():
            raise InputError(f"{self.runs}: is not a folder. Name another with --runs.")
