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


def apply_bench(
    found: Found, evidence: Evidence, bench: Bench, mapping: Mapping[str, str]
) -> tuple[Found, Evidence, dict[str, str]]:
    """Convert raw readings to the pose. Columns that already hold the pose only gain the bench's limits and noise."""
    study, uses = evidence.study, dict[str, str]()
    if study.reads == "travel":
        specs = Geometry(bench).channels() if bench.has_placed_sensors else expectations(bench.model)
        gauge_spec = ChannelSpec("mm", resolution=bench.gauge_resolution(evidence.options.get("gauge")))
        specs |= dict.fromkeys(found.columns, gauge_spec)
    elif columns := raw_readings.sensor_columns(found, bench, mapping):
        if study.from_nominal:
            raise InputError(f"--as {study.name} needs poses relative to the nominal pose, not raw readings.")
        uses = {series.name: "not used" for series in found.readings.series}
        uses |= {series.name: label for label, series in columns.items()}
        found, geometry, sensors = raw_readings.calculate_pose(found, bench, columns)
        specs, evidence = geometry.channels(), replace(evidence, sensors=sensors, gains=geometry.gains())
    else:
        specs = Geometry(bench).channels()
        has_known_column = bool(set(map(key, specs)) & set(map(key, found.columns.values())))
        if study.repeats and not mapping and not has_known_column:
            wanted = raw_readings.wanted_columns(bench) or list(specs) or ["rx"]
            in_order = [f"{column}={name}" for column, name in zip(found.columns, wanted, strict=False)]
            raise Question(
                f"no column is named like a reading of the bench ({', '.join(wanted)}). Say which is which with --map.",
                way("if the columns are in that order", mapping=in_order),
            )
    return found, replace(evidence, specs=with_bench_limits(specs, bench)), uses


def bare_bench(model: Model | None) -> Bench:
    """Return a bench that has a model and no instruments."""
    return Bench(source="--model", name="", model=model)


def with_bench_limits(specs: Mapping[str, ChannelSpec], bench: Bench) -> dict[str, ChannelSpec]:
    """Return the specs with the bench's own limits in place of its model's."""
    return {
        name: replace(spec, limit=bench.limits.get(name, spec.unit)) if bench.limits.mentions(name) else spec
        for name, spec in specs.items()
    }
