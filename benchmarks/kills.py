"""Does a run survive being killed? 1,000 SIGKILLs at random moments, and a short journal cut at every byte. POSIX only.

Each killed process is a fork of this one, so no time goes on imports and nearly every kill lands in the run itself.
It tells this process of each reading that it has shown as taken; those must all stand in the end, once each.
"""

import json
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # a fork must not inherit threads

from rig import InputError, open_run, replay_run
from rig.api.order import Order
from rig.api.runs import carry_on, start
from rig.api.session import Attendance
from rig.examples import folder_of
from rig.run.journal import file as journal

BENCH = folder_of("reorientation") / "bench.toml"
KILLS, CYCLES = 1000, 60


def session(folder, seed, cycles=CYCLES, listeners=()):
    attendance = Attendance(listeners=listeners, report=False)
    if folder.exists():
        return carry_on(folder, attendance)
    return start(Order("reorientation", BENCH, {"cycles": cycles}, folder, sim=True, seed=seed), attendance)


def killed_sitting(folder, seed, delay):
    """What the child showed as taken, and whether it was still running when the kill came."""
    reading, writing = os.pipe()
    child = os.fork()
    if not child:

        def tell(record, history):
            if record["type"] == "done":
                os.write(
                    writing,
                    json.dumps([record["cycle"], history.cycles[record["cycle"]].points[0].values]).encode() + b"\n",
                )

        try:
            session(folder, seed, listeners=[tell])
        except BaseException as error:
            print("a session failed:", error, flush=True)
            os._exit(1)
        os._exit(0)
    os.close(writing)
    time.sleep(delay)
    os.kill(child, signal.SIGKILL)
    status = os.waitpid(child, 0)[1]
    assert os.WIFSIGNALED(status) or status == 0
    with os.fdopen(reading) as told:
        return [json.loads(line) for line in told], os.WIFSIGNALED(status)


def has_header(folder):
    return (folder / "journal.jsonl").exists() and b"\n" in (folder / "journal.jsonl").read_bytes()


def kills(scratch):
    chance, count, seed = random.Random(0), Counter(), 0
    session(scratch / "warm", 0)
    while count["kills"] < KILLS:
        seed += 1
        began = time.perf_counter()
        whole = session(scratch / f"whole{seed}", seed).result
        span, folder, shown, hit = time.perf_counter() - began, scratch / f"run{seed}", [], True
        while hit:
            resuming = has_header(folder)
            if not resuming:
                shutil.rmtree(folder, ignore_errors=True)
            told, hit = killed_sitting(folder, seed, chance.uniform(0, span * chance.choice([0.3, 0.3, 1.5])))
            shown += told
            count.update(kills=hit, during_resume=hit and resuming)
        result = open_run(folder).result
        rows = {row[0]: list(row[1:]) for row in result.readings_frame().itertuples(index=False)}
        count["shown"] += len(shown)
        count["lost"] += sum(rows.get(cycle) != list(values.values()) for cycle, values in shown)
        count["doubled"] += len(shown) - len(dict(shown)) + abs(result.channels["rx"].n - CYCLES)
        count["other figures"] += result.channels != whole.channels
        count["replay parts"] += not replay_run(folder).result.extra["replay"]["agrees"]
    faults = {name: count[name] for name in ("lost", "doubled", "other figures", "replay parts")}
    print(
        f"{count['kills']} kills of {seed} runs, {count['during_resume']} in a resume; {count['shown']} readings shown"
    )
    print(f"  {faults} (target: all 0)")
    return sum(faults.values())


def cuts(scratch):
    journal._sync = lambda file: None  # nothing is killed here, and 11,000 runs would wait minutes for the disk
    whole = session(scratch / "short", 0, cycles=2).result
    data, count = (scratch / "short" / "journal.jsonl").read_bytes(), Counter()
    for cut in range(len(data) + 1):
        folder = scratch / "cut"
        folder.mkdir()
        (folder / "journal.jsonl").write_bytes(data[:cut])
        try:
            count["resumed" if session(folder, 0).result.channels == whole.channels else "wrong"] += 1
        except InputError as error:
            count["no header" if cut < data.index(b"\n") and "nothing was measured" in str(error) else "wrong"] += 1
        shutil.rmtree(folder)
    print(f"A journal cut at each of {len(data) + 1} bytes: {count['resumed']} resumed to the same figures,")
    print(f"  {count['no header']} had no header and said so, {count['wrong']} did neither (target: 0)")
    return count["wrong"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        sys.exit(bool(kills(Path(name)) + cuts(Path(name))))
