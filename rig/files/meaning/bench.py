"""What a bench adds to a table: the pose from raw readings, the rig's noise, and its own limits."""

from collections.abc import Mapping
from dataclasses import replace

from rig.bench import Bench, ChannelSpec, Geometry, expectations
from rig.errors import InputError
from rig.files.meaning import raw_readings
from rig.files.meaning.readings import Found
from rig.files.questions import Question, way
from rig.files.words import key
from rig.judging.evidence import Evidence
from rig.models import Model


def on_the_bench(
    found: Found, evidence: Evidence, bench: Bench, mapping: Mapping[str, str]
) -> tuple[Found, Evidence, dict[str, str]]:
    """Raw readings become the pose. Columns that already hold the pose only gain the bench's limits and noise."""
    study, uses = evidence.study, dict[str, str]()
    if study.reads == "travel":
        specs = Geometry(bench).channels() if bench.has_placed_sensors else expectations(bench.model)
        count = ChannelSpec("mm", resolution=bench.gauge_resolution(evidence.options.get("gauge")))
        specs |= dict.fromkeys(found.columns, count)
    elif columns := raw_readings.sensor_columns(found, bench, mapping):
        if study.from_nominal:
            raise InputError(f"--as {study.name} needs poses that count from the nominal one, and not raw readings.")
        uses = {series.name: "not used" for series in found.readings.series}
        uses |= {series.name: label for label, series in columns.items()}
        found, geometry, sensors = raw_readings.posed(found, bench, columns)
        specs, evidence = geometry.channels(), replace(evidence, sensors=sensors, gains=geometry.gains())
    else:
        specs = Geometry(bench).channels()
        if study.repeats and not mapping and not set(map(key, specs)) & set(map(key, found.columns.values())):
            wanted = raw_readings.wanted_columns(bench) or list(specs) or ["rx"]
            in_order = [f"{column}={name}" for column, name in zip(found.columns, wanted, strict=False)]
            raise Question(
                f"no column is named like a reading of the bench ({', '.join(wanted)}). Say which is which with --map.",
                way("if they stand in that order", mapping=in_order),
            )
    return found, replace(evidence, specs=limited(specs, bench)), uses


def bare_bench(model: Model | None) -> Bench:
    """One with no instruments, on which a model can stand."""
    return Bench(source="--model", name="", model=model)


def limited(specs: Mapping[str, ChannelSpec], bench: Bench) -> dict[str, ChannelSpec]:
    """A bench's own limits take the place of its model's."""
    return {
        name: replace(spec, limit=bench.limits.get(name, spec.unit)) if bench.limits.mentions(name) else spec
        for name, spec in specs.items()
    }
