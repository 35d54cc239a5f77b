"""Checks whether a bench has the instruments that a procedure needs, and measures what is to be judged."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import get_args

from rig import plugins
from rig.bench import Bench, Geometry, Instrument, Kind
from rig.bench.instrument import KIND_WORDS
from rig.errors import InputError, suggestion
from rig.judging.study import Study, every_study, find_study
from rig.limits import Limit, Limits
from rig.result.wording import listed
from rig.run.procedures import catalog
from rig.run.procedures.decorator import Need, Procedure


def pick(bench: Bench, kind: Kind, name: str | None) -> Instrument:
    """Return the named instrument of this kind, or the only one if `name` is None."""
    found = {one.name: one for one in bench.of_kind(kind)}
    if not found:
        raise InputError(f"{bench.source}: has no {KIND_WORDS[kind]}. Add one under [instruments].")
    if name is None and kind == "gauge" and len(found) > 1:
        found = {n: gauge for n, gauge in found.items() if gauge.direction and bench.along_stage(gauge)} or found
    if name in found or (name is None and len(found) == 1):
        return found[name or next(iter(found))]
    cause = f"has no {KIND_WORDS[kind]} named '{name}'" if name else f"has more than one {KIND_WORDS[kind]}: name one"
    raise InputError(f"{bench.source}: {cause}. {suggestion(name or '', found)}")


def across_stage(bench: Bench, gauge: Instrument) -> list[str]:
    if gauge.direction and not bench.along_stage(gauge):
        return [f"a gauge along the stage: the `direction` of {gauge.name} is not that of the stage"]
    return []


def unobserved(geometry: Geometry, study: Study, limits: Limits) -> list[str]:
    """Return a phrase for each sensor or key that the bench lacks to measure the components with limits."""
    if not geometry.observed:
        return [
            "sensors that measure the pose: an angle sensor with its mirror_normal, "
            "or gauges with `at` and `direction` that determine a component at the bench's point"
        ]
    wanted: dict[str, str] = {}
    for name in limits.names:
        parts = [*study.components_for(name, geometry.modelled)]
        if study.limits_on and name in geometry.components:
            parts.append(name)
        wanted |= dict.fromkeys(parts, f" (or remove its limit: --limit {name}=none)")
    # A study whose metrics are made of certain components has no result without any of them.
    behind_metrics = dict.fromkeys(part for parts in study.limit_needs.values() for part in parts)
    if behind_metrics and behind_metrics.keys().isdisjoint({*wanted, *geometry.observed}):
        wanted[listed(behind_metrics, "or")] = ""
    seen = ", ".join(geometry.observed)
    missing = []
    for part, remedy in wanted.items():
        if point := geometry.point_that_shows(part):
            missing.append(f"`{point}` under [bench], since its gauges see {part} only along their own line{remedy}")
        elif part not in geometry.observed:
            missing.append(f"a sensor for {part}, which is to be judged; this bench measures only {seen}{remedy}")
    return missing


def lacking(procedure: Procedure, bench: Bench, limits: Limits) -> list[str]:
    """Return a phrase for each thing that the procedure needs and the bench lacks."""
    known = get_args(Need)
    if unknown := [need for need in procedure.needs if need not in known]:
        raise InputError(f"{procedure.name}: '{unknown[0]}' is not allowed in `needs`. {suggestion(unknown[0], known)}")
    study = find_study(procedure.study)
    missing = [f"a {word}" for kind, word in KIND_WORDS.items() if kind in procedure.needs and not bench.of_kind(kind)]
    missing += study.lacks(bench)
    if "pose" in procedure.needs:
        missing += unobserved(Geometry(bench), study, limits)
    return missing


def can_apply(bench: Bench, limit: Limit) -> bool:
    """Return whether any installed procedure can run on this bench and apply this limit."""
    name, with_procedure = limit.name or "", set()
    channels = Geometry(bench).observed if bench.has_placed_sensors else {}
    for procedure in _installed_procedures():
        study = find_study(procedure.study)
        with_procedure.add(study.name)
        if study.tests_unit and name in study.limited(channels) and not lacking(procedure, bench, Limits((limit,))):
            return True
    # A study without a procedure, such as `pose`, applies its limits to a table of this bench's readings.
    return any(name in study.limits for study in every_study() if study.name not in with_procedure)


def _installed_procedures() -> Iterator[Procedure]:
    for name in plugins.names("procedures"):
        with contextlib.suppress(InputError):  # another package's broken procedure can apply nothing
            procedure = catalog.find_procedure(name)[0]
            find_study(procedure.study)
            yield procedure


def require(bench: Bench, missing: Sequence[str]) -> None:
    """Raise InputError if anything is missing."""
    if missing:
        raise InputError("\n  - ".join([f"{bench.source}: this procedure also needs", *missing]))
