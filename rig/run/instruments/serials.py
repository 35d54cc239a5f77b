"""Is each instrument the one that the bench file's `serial` names?"""

from collections.abc import Mapping

from rig.bench import Bench, Instrument
from rig_drivers import InstrumentFault


class OtherInstrument(InstrumentFault):
    """It answers well, but has another serial number."""


def is_another(instrument: Instrument, reported: str) -> bool:
    return bool(instrument.serial and reported) and not _same(instrument.serial, reported)


def objection(bench: Bench, instrument: Instrument, reported: Mapping[str, str]) -> str:
    """`reported` holds the serial number of each instrument that has answered, by name."""
    said = f"It reports the serial number {reported[instrument.name]}, and the bench file says {instrument.serial}."
    for name, serial in reported.items():
        if _same(instrument.serial, serial):
            return f"{said} {serial} is on {bench.instruments[name].port}: swap the cables, or correct `port`."
    return f"{said} Connect that one. If it has been replaced, correct `serial` and `calibration_due`."


def _same(stated: str, reported: str) -> bool:
    """A label often shows leading zeros that the instrument does not send."""
    return stated.strip().lstrip("0").casefold() == reported.strip().lstrip("0").casefold()
