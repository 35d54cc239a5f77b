"""The runs folder: a quick list of what is in it, and each run's report."""

import datetime
import functools
import json
import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rig.api.records import RunRecord, open_run
from rig.console.refusals import NotFound
from rig.errors import InputError
from rig.judging.study import find_study
from rig.run.journal.file import JOURNAL
from rig.run.journal.folder import REPORT, RESULT
from rig.run.journal.history import is_simulated_run

_LONGEST_HEADER = 4_000_000  # bytes
_TAIL = 512  # bytes: enough for the whole of an end record, and for the hash of any other


@dataclass(frozen=True)
class RunEntry:
    """A run's summary, read from both ends of its journal and its saved result. The rest is checked on opening."""

    name: str
    status: str = "damaged"  # or a verdict, "finished" if it has no verdict, or "unfinished"
    started: str = ""
    procedure: str = ""
    installed: bool = False
    serial: str = ""
    operator: str = ""
    simulated: bool = False
    bench_name: str = ""
    bench_path: str = ""
    cycles: int | None = None
    filed: bool = False  # its saved result was made from the whole journal
    own_study: bool = False
    of_rig: bool = False  # it measured the rig's own noise
    timestamp: float = 0.0  # of its start; it orders runs correctly across a change to or from summer time
    used_sim_option: bool = False  # a run on the ports of `rig sim` is simulated, but did not use --sim


class Archive:
    def __init__(self, folder: Path, own_file: Callable[[RunEntry], str | None] = lambda _: None) -> None:
        """`own_file` returns the file of a run's procedure, if the user has named it. The file may define a study."""
        self.folder, self._own_file = folder, own_file
        self._report_lock = threading.Lock()

    def entries(self) -> list[RunEntry]:
        """Return all runs, the newest first."""
        try:
            names = [path.name for path in self.folder.iterdir()]
        except OSError:
            return []
        found = [_entry(place, _sizes_and_times(place)) for name in names if (place := self._place(name))]
        return sorted(found, key=lambda entry: (entry.timestamp, entry.name), reverse=True)

    def entry(self, name: str) -> RunEntry:
        place = self.place(name)
        return _entry(place, _sizes_and_times(place))

    def place(self, name: str) -> Path:
        if place := self._place(name):
            return place
        raise NotFound("There is no such run in the runs folder.")

    def record(self, name: str) -> RunRecord:
        """Open a run from the undamaged part of its journal."""
        return open_run(self.place(name), salvage=True, procedure=self.study_file(self.entry(name)))

    def study_file(self, entry: RunEntry) -> str | None:
        return self._own_file(entry) if entry.own_study else None

    def save_report(self, record: RunRecord) -> None:
        from rig.report.html import write_report

        with self._report_lock:
            write_report(record.result, record.folder / REPORT)

    def report(self, name: str) -> bytes:
        """Return the saved report, or render a new report if the journal has changed or is damaged."""
        from rig.report.html import render_report

        place, result = self.place(name), self.record(name).result
        with self._report_lock:  # another thread may be writing the report
            is_current = result.complete and self.entry(name).filed and _is_plain_file(place / REPORT)
            if is_current and (place / REPORT).stat().st_mtime >= (place / RESULT).stat().st_mtime:
                return (place / REPORT).read_bytes()
        return render_report(result).encode()

    def _place(self, name: str) -> Path | None:
        """Return a run's folder, which must be directly inside the runs folder. A link is never followed."""
        if name in ("", ".", "..") or Path(name).name != name or "\\" in name:
            return None
        place = self.folder / name
        try:
            inside = place.resolve().parent == self.folder.resolve()
            return place if inside and _is_plain_file(place / JOURNAL) else None
        except (OSError, ValueError, RuntimeError):
            return None


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _sizes_and_times(place: Path) -> tuple[tuple[int, int], ...]:
    def of(path: Path) -> tuple[int, int]:
        try:
            status = path.stat()
        except OSError:
            return 0, 0
        return status.st_size, status.st_mtime_ns

    return of(place / JOURNAL), of(place / RESULT)


@functools.lru_cache(maxsize=20_000)
def _entry(place: Path, _sizes_and_times: object) -> RunEntry:
    try:
        with (place / JOURNAL).open("rb") as journal:
            header = json.loads(journal.readline(_LONGEST_HEADER))
            journal.seek(max(journal.seek(0, os.SEEK_END) - _TAIL, 0))
            last = journal.read().rstrip().rpartition(b"\n")[2]
        result = _saved_result(place, last)
        finished = b'"type":"end","hash"' in last and last.endswith(b'"}')
        verdict = result.get("verdict") if result.get("verdict") in ("pass", "fail", "inconclusive") else None
        started = datetime.datetime.fromisoformat(header["time"])
        return RunEntry(
            name=place.name,
            status=(verdict or "finished") if finished else "unfinished",
            started=started.astimezone().strftime("%Y-%m-%d %H:%M:%S"),
            procedure=str(header["procedure"]["name"]),
            installed=bool(header["procedure"]["installed"]),
            serial=str(header["about"]["serial"]),
            operator=str(header["about"]["operator"]),
            simulated=is_simulated_run(header),
            bench_name=str(header["bench"]["name"]),
            bench_path=str(header["bench"]["path"]),
            cycles=result.get("cycles"),
            filed=bool(result),
            own_study=bool(header["procedure"].get("own_study")),
            of_rig=_is_noise_study(str(header["procedure"]["study"])),
            timestamp=started.timestamp(),
            used_sim_option=header["simulation"] is not None,
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        return RunEntry(place.name)


@functools.cache
def _is_noise_study(study: str) -> bool:
    try:
        return find_study(study).purpose == "noise"
    except InputError:
        return False


def _saved_result(place: Path, last_line: bytes) -> dict[str, Any]:
    """Return the saved result if it was made from the journal that ends in `last_line`, or else an empty dict."""
    try:
        filed = json.loads((place / RESULT).read_bytes()) if _is_plain_file(place / RESULT) else {}
        current = last_line.endswith(b'"hash":"%b"}' % filed["journal"]["hash"].encode())
        return {"verdict": filed["verdict"], "cycles": int(filed["run"]["cycles"])} if current else {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        return {}
