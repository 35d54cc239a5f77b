"""One [instruments.NAME] table of a bench file."""

import dataclasses
import datetime
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from rig import units
from rig.analysis.geometry.pose import Vector
from rig.bench.named_driver import LIBRARY, driver_named, own_keys
from rig.errors import InputError, about, suggestion
from rig.parameters import fill
from rig.result import Concerns, Finding, FindingKind
from rig.schema import LARGEST, Direction, Duration, Point, Section, validate
from rig_drivers import (
    AngleSensor,
    BadRequest,
    Driver,
    Gauge,
    LineSettings,
    Stage,
    Thermometer,
    camera,
    makers,
)

Kind = Literal["angle", "gauge", "stage", "thermometer", "camera"]

KIND_WORDS: dict[Kind, str] = {
    "angle": "angle sensor",
    "gauge": "gauge",
    "stage": "stage",
    "thermometer": "thermometer",
    "camera": "camera",
}
DIMENSIONS: dict[Kind, units.Dimension] = {
    "angle": "angle",
    "gauge": "length",
    "stage": "length",
    "thermometer": "temperature",
}
_CAPABILITIES: dict[Kind, type] = {
    "angle": AngleSensor,
    "stage": Stage,
    "gauge": Gauge,
    "thermometer": Thermometer,
    "camera": camera.Camera,
}
_KEYS_OF_KIND: dict[Kind, set[str]] = {
    "angle": {"mirror_normal", "up", "on", "motorised"},
    "gauge": {"at", "direction", "on"},
    "stage": {"direction", "settle", "compensated"},
    "thermometer": set(),
    "camera": set(),
}
# These keys were added after release 1.0. If a lab's driver has a key with one of these names, the driver gets it.
_KEYS_ADDED_AFTER_1_0 = {"settle", "compensated", "certificate", "on", "motorised", "serial"}


class _CommonKeys(Section):
    driver: str
    port: str | None = None
    kind: Kind | None = None
    baud: Annotated[int, Field(gt=0)] | None = None
    data_bits: Literal[7, 8] | None = None
    parity: Literal["N", "E", "O"] | None = None
    stop_bits: Literal[1, 2] | None = None
    xonxoff: bool | None = None
    dtr: bool | None = None
    rts: bool | None = None
    accuracy: Any = None
    resolution: Any = None
    serial: Annotated[str, Field(coerce_numbers_to_str=True)] = ""
    certificate: str = ""
    calibration_due: datetime.date | None = None
    mirror_normal: Direction | None = None
    up: Direction | None = None
    at: Point | None = None
    direction: Direction | None = None
    on: Literal["unit", "base"] = "unit"
    motorised: Annotated[bool, Field(strict=True)] = False
    settle: Annotated[Duration, Field(ge=0)] = 0.0
    compensated: Annotated[bool, Field(strict=True)] = False


@dataclass(frozen=True)
class Instrument:
    name: str
    driver: str
    kind: Kind
    port: str | None  # None if the operator types the readings
    line: LineSettings
    settings: Mapping[str, Any]  # the keys that belong to the driver
    serial: str  # the serial number that it must report, if it reports one
    needs_aiming: bool
    accuracy: float | None  # σ of one reading, aiming included
    resolution: float | None
    calibration_due: datetime.date | None
    mirror_normal: Vector | None
    up: Vector | None
    at: Vector | None
    direction: Vector | None
    on_base: bool  # it measures the base instead of the unit
    motorised: bool  # a run may turn its telescope
    settle: float  # a stage's minimum wait, in seconds, between the end of a move and a reading
    compensated: bool  # a stage is meant to be tested with its backlash compensation on
    by_calls: bool  # it is reached through Python calls, so Reseat does not open its `port`

    @property
    def reads_by_itself(self) -> bool:
        """Whether it measures the unit with no operator, so that Reseat must wait for the reading to settle."""
        return bool(self.port) and self.kind in ("gauge", "angle") and not self.needs_aiming

    def lies_along(self, other: "Instrument") -> bool:
        """Return whether both directions are parallel. A gauge on the base always gives False."""
        return not self.on_base and self.cosine_to(other) > 0.999

    def cosine_to(self, other: "Instrument") -> float:
        """Return the cosine of the angle between both directions, whichever way each points. The default is z."""
        ours, theirs = (one.direction or (0.0, 0.0, 1.0) for one in (self, other))
        return abs(sum(a * b for a, b in zip(ours, theirs, strict=True)))

    def overdue(self, today: datetime.date) -> Finding | None:
        return calibration_overdue(self.name, self.calibration_due, today) if self.calibration_due else None


CALIBRATION_OVERDUE = FindingKind(
    "calibration-overdue",
    "warning",
    Concerns.READINGS,
    "The test was made after an instrument's `calibration_due`.",
    "Have the instrument calibrated.",
)


def calibration_overdue(name: str, due: datetime.date, day: datetime.date) -> Finding | None:
    return CALIBRATION_OVERDUE(f"The calibration of {name} was due on {due}.", name) if due < day else None


def parse_instrument(name: str, data: Any, source: str, sights_cube: bool = False) -> Instrument:
    prefix = f"instruments.{name}"
    if not isinstance(data, Mapping):
        raise InputError(f"{source}: {prefix}: expected a table, written [{prefix}].")

    def place(key: str) -> str:
        return f"{source}: {prefix}.{key}"

    if "driver" not in data:
        raise InputError(f"{place('driver')}: this key is missing. `rig list` shows the drivers.")
    table = _common_keys(data, _KEYS_ADDED_AFTER_1_0, source, prefix)
    driver = driver_named(table.driver, data, f"{source}: {prefix}")
    kind = _kind(table, driver, sights_cube, place("kind"))
    own = own_keys(driver, kind == "stage")
    kept_by_driver = _KEYS_ADDED_AFTER_1_0 & own.keys()
    _check_key_names([key for key in data if key not in kept_by_driver], own, kind, f"{source}: {prefix}")
    table = _common_keys(data, kept_by_driver, source, prefix)
    _check_common_keys(table, driver, f"{source}: {prefix}")
    settings = fill(own, {key: data[key] for key in data if key in own}, place)
    _check_settings(driver, kind, settings, f"{source}: {prefix}")
    return Instrument(
        name=name,
        driver=table.driver,
        kind=kind,
        port=table.port if driver else None,
        line=_line_settings(table, driver),
        settings=settings,
        serial=table.serial.strip(),
        needs_aiming=driver.needs_aiming if driver else kind == "angle",
        accuracy=_positive_quantity(table.accuracy, kind, place("accuracy")),
        resolution=_positive_quantity(table.resolution, kind, place("resolution")),
        calibration_due=table.calibration_due,
        mirror_normal=table.mirror_normal,
        up=table.up,
        at=table.at,
        direction=table.direction,
        on_base=table.on == "base",
        motorised=table.motorised,
        settle=table.settle,
        compensated=table.compensated,
        by_calls=table.driver == LIBRARY or kind == "camera" or bool(driver and issubclass(driver, makers.MakerStage)),
    )


def _common_keys(data: Mapping[str, Any], ignored: Collection[str], source: str, prefix: str) -> _CommonKeys:
    """Validate the keys that do not depend on the driver."""
    given = {key: value for key, value in data.items() if key in _CommonKeys.model_fields and key not in ignored}
    return validate(_CommonKeys, given, source, prefix)


def _check_key_names(keys: list[str], driver_keys: Collection[str], kind: Kind, place: str) -> None:
    """Refuse a key that is unknown, or that belongs to another kind of instrument."""
    known = [*_CommonKeys.model_fields, *driver_keys]
    if unknown := [key for key in keys if key not in known]:
        raise InputError(f"{place}: unknown key '{unknown[0]}'. {suggestion(unknown[0], known)}")
    of_other_kinds = set().union(*_KEYS_OF_KIND.values()) - _KEYS_OF_KIND[kind]
    if misplaced := [key for key in keys if key in of_other_kinds]:
        raise InputError(f"{place}.{misplaced[0]}: does not apply to this {KIND_WORDS[kind]}. Remove it.")


def _check_common_keys(table: _CommonKeys, driver: type[Driver] | None, place: str) -> None:
    if driver and not table.port:
        raise InputError(f'{place}.port: this key is missing. Name the port, like "COM3" or "/dev/ttyUSB0".')
    if table.on == "base" and not (table.mirror_normal or table.at):
        raise InputError(f"{place}.on: a sensor on the base needs its position too. Add `mirror_normal` or `at`.")
    if table.motorised and not hasattr(driver, "turn_to"):
        raise InputError(f"{place}.motorised: the driver '{table.driver}' cannot turn a telescope. Remove this key.")


def _line_settings(table: _CommonKeys, driver: type[Driver] | None) -> LineSettings:
    """Return the driver's serial line settings, with the changes that the table makes."""
    changed = {field.name for field in dataclasses.fields(LineSettings)} & table.model_fields_set
    return dataclasses.replace(driver.line if driver else LineSettings(), **table.model_dump(include=changed))


def check_typed_unit(unit: str, kind: Kind) -> None:
    if (unit, kind) != (units.PACKED, "angle"):
        units.get_unit(unit, DIMENSIONS[kind])


def kind_of(driver: type[Driver]) -> Kind | None:
    return next((kind for kind, capability in _CAPABILITIES.items() if issubclass(driver, capability)), None)


def _kind(table: _CommonKeys, driver: type[Driver] | None, sights_cube: bool, place: str) -> Kind:
    if driver is None:
        kind = table.kind or ("angle" if table.mirror_normal or sights_cube else "gauge" if table.at else None)
        if kind == "camera":
            raise InputError(f'{place}: a camera cannot be read by hand. Write driver = "folder".')
        if kind is None:
            raise InputError(
                f"{place}: this key is missing. Give a dial its `at` and `direction`, or a theodolite its "
                f"`mirror_normal`. For anything else choose from: {', '.join(DIMENSIONS)}."
            )
        return kind
    kind = kind_of(driver)
    if kind is None or table.kind not in (None, kind):
        found = (
            f"is of kind '{kind}'"
            if kind
            else "has none of the methods of an angle sensor, gauge, stage or thermometer"
        )
        raise InputError(f"{place}: the driver '{table.driver}' {found}.")
    return kind


def _check_settings(driver: type[Driver] | None, kind: Kind, settings: Mapping[str, Any], place: str) -> None:
    try:
        if driver:
            no_wire: Any = None  # a driver's constructor sends nothing, so it can check its settings without a port
            driver(no_wire, **settings)
        elif settings.get("unit"):
            check_typed_unit(settings["unit"], kind)
    except (BadRequest, InputError) as error:
        raise InputError(f"{place}: {error}") from None


def _positive_quantity(text: Any, kind: Kind, place: str) -> float | None:
    if text is None:
        return None
    if kind not in DIMENSIONS:
        raise InputError(f"{place}: does not apply to this {KIND_WORDS[kind]}. Remove it.")
    with about(place):
        size = units.parse_quantity(str(text), DIMENSIONS[kind])
    if size <= 0:
        raise InputError(f"{place}: expected a size above zero, not '{text}'.")
    if size > LARGEST:
        raise InputError(f"{place}: this value is too large for any instrument. Check the number and its unit.")
    return size
