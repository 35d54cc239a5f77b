"""Checks all the settings of a run before any port is opened."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from rig.api.bench_summary import check_limits, refuse_model_if_locked
from rig.bench import Bench, ChannelSpec, Geometry, load_bench
from rig.errors import InputError, about
from rig.judging.cross_checks import agreements
from rig.judging.limit_checks import refuse_unusable_limits
from rig.judging.locked_limits import refuse_loosening
from rig.judging.study import DEFAULT, Study, find_study
from rig.limits import Limits, LimitTexts, parse_limits
from rig.parameters import fill
from rig.result import Criteria
from rig.run.journal import folder, header, proofs
from rig.run.journal.file import FORMAT
from rig.run.journal.records import StartRecord
from rig.run.procedures import catalog, counts, needs
from rig.run.procedures.decorator import Procedure
from rig.run.result import outcome
from rig.run.result.points import evidence_of

MOST_CYCLES = 100  # the default for a run with --until-decided


@dataclass(frozen=True)
class Order:
    """The settings with which a user starts a run."""

    procedure: str | Path | Procedure
    bench: str | Path
    options: Mapping[str, Any] = field(default_factory=dict)  # the procedure's own
    out: str | Path | None = None
    sim: bool = False
    seed: int | None = None
    world: Mapping[str, Any] = field(default_factory=dict)  # replaces keys of the bench's [sim] table
    model: str | Path | None = None
    limits: LimitTexts = None
    sigma: str | None = None
    rule: str | None = None
    tails: str | None = None
    until_decided: bool = False
    noise: str | Path | None = None  # a noise run
    serial: str = ""
    operator: str = ""
    note: str = ""
    allow_code: bool | None = None  # whether the code that the bench file names may run


_OPTIONS_ADDED_AFTER_1_0 = ("allow_code", "tails")
# A procedure's parameter would be hidden by the run's own option of the same name.
_RUN_OPTIONS = {item.name for item in dataclasses.fields(Order)} - {"procedure", "options", *_OPTIONS_ADDED_AFTER_1_0}
_RUN_OPTIONS |= {"limit", "faults", "json", "junit", "export", "report", "interactive", "help"}


@dataclass(frozen=True)
class Prepared:
    procedure: Procedure
    bench: Bench
    start: StartRecord
    allow_code: bool


def prepare(order: Order) -> Prepared:
    """Check the order, and return the procedure, the bench and the journal's first record."""
    procedure, installed_as = catalog.find_procedure(order.procedure)
    order = _pass_on_clashing_options(order, procedure)
    with about(procedure.name):
        study = find_study(procedure.study)
    bench, given = load_bench(order.bench, order.model), parse_limits(order.limits)
    if not order.sim and (order.seed is not None or order.world):
        raise InputError("A seed, faults and a world apply only to a simulated run. Add --sim, or remove them.")
    model_path = str(Path(order.model).resolve()) if order.model else None
    masses = bench.counterweight
    start: StartRecord = {
        "type": "start",
        "format": FORMAT,
        **header.setup_fields(procedure, installed_as, bench, model_path),
        **header.model_fields(bench, study, _measured_noise(order.noise, bench, order.sim) if order.noise else None),
        "limits": {"bench": header.limit_rows(bench.limits), "given": header.limit_rows(given)},
        "criteria": dataclasses.asdict(_criteria(order, procedure, study)),
        "about": {"serial": order.serial, "operator": order.operator, "note": order.note},
        "counterweight": {"unit_mass": masses.unit_mass, "mass": masses.mass} if masses else None,
        "proof": proofs.last_proof(bench, order.sim),
        "noise_run": Path(order.noise).name if order.noise else None,
        "simulation": {"seed": order.seed or 0, "world": dict(order.world)} if order.sim else None,
    }
    start["procedure"]["parameters"], start["procedure"]["options"] = _parameters(order, procedure, bench)
    limits = header.limits_of(start)
    if bench.lock_limits:
        criteria = Criteria(**start["criteria"])
        refuse_loosening(header.standing_limits(start), given, criteria, study, study.limit_serves)
        if order.model:
            refuse_model_if_locked(load_bench(order.bench), bench, study)
    needs.require(bench, needs.lacking(procedure, bench, limits))
    if study.reads == "travel":
        start["gauge_resolution"] = bench.gauge_resolution(start["procedure"]["parameters"].get("gauge"))
    check_limits(bench, limits, start["channels"])
    _check_given_limits(given, procedure, study, bench, start)
    if order.until_decided and not (limits.names or given):
        raise InputError("--until-decided needs a limit to decide by. Give one with --limit.")
    return Prepared(procedure, bench, start, bool(order.allow_code))


def _pass_on_clashing_options(order: Order, procedure: Procedure) -> Order:
    """Give an option that was added after 1.0 to the procedure, if it has a parameter of that name."""
    own = {name: getattr(order, name) for name in _OPTIONS_ADDED_AFTER_1_0 if name in catalog.options_of(procedure)}
    unset: dict[str, Any] = dict.fromkeys(own)
    return dataclasses.replace(order, options=own | dict(order.options), **unset)


def _criteria(order: Order, procedure: Procedure, study: Study) -> Criteria:
    if order.until_decided and order.rule:
        raise InputError("--until-decided has its own decision rule. Remove --rule.")
    if order.until_decided and study.name != DEFAULT:
        raise InputError(
            f"--until-decided is for repeatability, and {procedure.name} is judged in another way. "
            "Remove --until-decided."
        )
    usual = Criteria(rule="sequential" if order.until_decided else "simple")
    return usual.but(sigma=order.sigma, rule=order.rule, tails=order.tails)


def _parameters(order: Order, procedure: Procedure, bench: Bench) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the value of each of the procedure's parameters, and the same values as text."""
    known, given = catalog.options_of(procedure), dict(order.options)
    if clashes := sorted(known.keys() & _RUN_OPTIONS):
        raise InputError(f"{procedure.name}: its parameter '{clashes[0]}' is an option of every run. Rename it.")
    for name in given.keys() - known.keys():
        if near := get_close_matches(name, [*known, *(_RUN_OPTIONS - {name})], 1, 0.8):
            raise InputError(f"{procedure.name}: there is no option '{name}'. Did you mean '{near[0]}'?")
    if order.until_decided and "cycles" in known and given.get("cycles") is None:
        given["cycles"] = MOST_CYCLES

    def flag(name: str) -> str:
        return f"{procedure.name} --{name.replace('_', '-')}"

    values = fill(known, given, flag)
    of_bench = catalog.options_in_bench(procedure, bench, values)
    values |= {name: value for name, value in of_bench.items() if given.get(name) is None}
    for name, value in values.items():
        with about(flag(name)):
            counts.check_count(name, value, catalog.is_shipped(procedure))
    return values, {name: known[name].show(value) for name, value in values.items()}


def _check_given_limits(given: Limits, procedure: Procedure, study: Study, bench: Bench, start: StartRecord) -> None:
    """Refuse limits that the run cannot apply.

    A lab's own procedure may record channels of any name and unit, so its limits are checked after the run.
    """
    if study.limits_on == "channels" and not (start["procedure"]["installed"] and procedure.needs == ("pose",)):
        return
    observed = Geometry(bench).observed if "pose" in procedure.needs else {}
    channels = {name: part.unit.name for name, part in observed.items()}
    refuse_unusable_limits(study, given, channels, procedure.name)


def _measured_noise(run: str | Path, bench: Bench, sim: bool) -> dict[str, ChannelSpec]:
    history = folder.load(run).history
    if history.study.purpose != "noise" or not history.finished:
        raise InputError(f"{run} is not a finished noise run. Make one with `rig run noise`.")
    if history.simulated and not (sim or bench.simulated):
        raise InputError(f"{run} was simulated, so it cannot give the real rig's noise. Make a real noise run.")
    if _sensor_layout(header.bench_of(history.header)) != _sensor_layout(bench):
        raise InputError(f"{run} was made with other sensors or sensor positions. Make a new noise run.")
    result = outcome.judge(history, finished=True)
    found = {name: ChannelSpec(one.unit, noise=one.sigma) for name, one in result.channels.items() if one.unit}
    checks = agreements(evidence_of(history).readings)
    return found | {one.name: ChannelSpec(one.unit or "", noise=one.sigma) for one in checks}


def _sensor_layout(bench: Bench) -> object:
    geometry = Geometry(bench)
    return geometry.layout, geometry.point
