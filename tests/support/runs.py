"""Running procedures in the simulated lab, and looking into their journals."""

import json
import sys
import tomllib
from dataclasses import dataclass, field

import tomli_w

from rig.api.order import Order
from rig.api.records import replay_run
from rig.api.runs import carry_on, start
from rig.api.session import Attendance, RunStopped
from rig.examples import copy_example
from rig.run.halt import Stopped
from rig.run.prompts import Answer

RIG = [sys.executable, "-m", "rig"]


def bench_file(folder, example="reorientation", name="bench.toml", **tables):
    """A copy of an example's bench, with `tables` merged in. A value of None removes its key."""
    if not (folder / name).exists():
        copy_example(example, folder)
    path = folder / name
    if tables:
        path.write_text(tomli_w.dumps(_merged(tomllib.loads(path.read_text("utf-8")), tables)), "utf-8")
    return path


def _merged(old, new):
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return {
        key: _merged(old.get(key), new[key]) if key in new else old[key]
        for key in old | new
        if new.get(key, 0) is not None
    }


def records(folder, kind=None):
    found = [json.loads(line) for line in (folder / "journal.jsonl").read_bytes().splitlines()]
    return [record for record in found if kind in (None, record["type"])]


def figures(result):
    """All that a result says in numbers."""
    document = result.to_dict()
    return {
        **{name: (one["n"], one["mean"], one["sigma"]) for name, one in document["channels"].items()},
        **{name: one["value"] for name, one in document["figures"].items()},
    }


@dataclass
class Watched:
    """A simulated run, with the world's true pose at each point. `script` answers a prompt, or leaves it by None."""

    script: object = None
    truth: list = field(default_factory=list)
    prompts: list = field(default_factory=list)
    lab: object = None
    record: object = None
    stopped: object = None

    @property
    def result(self):
        return self.record.result

    def ask(self, prompt):
        self.prompts.append(prompt)
        return (self.script and self.script(prompt, self)) or self.lab.ask(prompt)

    def topics(self):
        return [prompt.detail["topic"] for prompt in self.prompts if prompt.choices]

    def attendance(self, *listeners):
        def meet(lab):
            self.lab = lab
            return self

        def watch(record, history):
            if record["type"] == "point":
                self.truth.append(self.lab.world.pose())

        return Attendance(meet, [watch, *listeners], report=False)


def simulate(bench, procedure="reorientation", script=None, listeners=(), options=None, **order):
    watched = Watched(script)
    out = order.pop("out", None) or next(p for n in range(999) if not (p := bench.parent / f"run{n}").exists())
    try:
        watched.record = start(
            Order(procedure, bench, options or {}, out, sim=True, **order), watched.attendance(*listeners)
        )
    except RunStopped as stopped:
        watched.record, watched.stopped = stopped.record, stopped
    return watched


def resumed(run, script=None, procedure=None):
    watched = Watched(script)
    watched.record = carry_on(run.record.folder, watched.attendance(), procedure)
    return watched


def stop_after(number):
    """A listener that stops the run once that cycle stands."""

    def listen(record, history):
        if record["type"] == "done" and record["cycle"] == number:
            raise Stopped("the test stopped it")

    return [listen]


def replays(run, procedure=None):
    return replay_run(run.record.folder, procedure).result.extra["replay"] == {"agrees": True, "parting": None}


def once(action, occurrence, answer):
    """A script that gives `answer` to the nth prompt of one action."""

    def script(prompt, watched):
        if prompt.action == action and sum(seen.action == action for seen in watched.prompts) == occurrence:
            return answer
        return None

    return script


STOP = Answer(command="stop")
