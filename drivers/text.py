"""Any instrument that answers one line of text with another. The bench file gives the request, pattern and unit."""

import math
import re
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from .capabilities import Angles, Duration, Identity
from .chosen_by_keys import ChosenByKeys
from .driver import Driver, positive
from .errors import BadReply, BadRequest, InstrumentFault
from .text_pattern import Pattern
from .wire import GAP, Wire, show

_LENGTHS = {"m": 1e3, "cm": 10.0, "mm": 1.0, "um": 1e-3, "nm": 1e-6, "inch": 25.4}
_ANGLES = {"rad": 1.0, "mrad": 1e-3, "urad": 1e-6, "gon": math.pi / 200}
_ANGLES |= {"deg": math.pi / 180, "arcmin": math.pi / 10800, "arcsec": math.pi / 648000}
_TEMPERATURES = {"degC": 1.0, "degF": 5 / 9, "K": 1.0}
_ICE = {"degC": 0.0, "degF": 32.0, "K": 273.15}
_SPELLINGS = {"in": "inch", "µm": "um", "μm": "um", "µrad": "urad", "c": "degC", "f": "degF", "k": "K"}
_SCPI_MARK = 9e37  # 9.9E37 is its infinity, and 9.91E37 its not-a-number
_ALL_NINES = re.compile(rb"[-+]? *0*9{3,}\.?9*")
_TRIES = 5
_REPLY_TIME = 0.15  # s, until it has been measured


class Text(ChosenByKeys):
    """A gauge, thermometer or angle sensor that answers a line of text with a line of text."""

    fields: ClassVar[tuple[str, ...]] = ("value",)
    scales: ClassVar[Mapping[str, float]] = {}

    @classmethod
    def chosen_by(cls, keys: Mapping[str, Any]) -> type[Driver]:
        members = (TextGauge, TextThermometer, TextAngleSensor)
        for one in members:
            if str(keys.get("unit")) in one.scales:
                return one
        known = ", ".join(unit for one in members for unit in one.scales)
        raise BadRequest(f"unit must be that of the number in the reply. Choose from: {known}.")

    def __init__(
        self,
        wire: Wire,
        *,
        request: str,
        unit: str,
        pattern: str = "{value}",
        factor: float = 1.0,
        flip_x: bool = False,
        flip_y: bool = False,
        valid: tuple[float, float] | None = None,
        decimal: Literal[".", ","] = ".",
        line_end: str = "\r\n",
        identity: str | None = None,
        timeout: Duration = 2.0,
    ) -> None:
        super().__init__(wire)
        self._pattern = Pattern(pattern, self.fields, decimal)
        self._check_unit(pattern, unit)
        if not factor:
            raise BadRequest("factor must not be zero.")
        if (flip_x or flip_y) and len(self.fields) == 1:
            raise BadRequest("flip_x and flip_y are for an angle sensor. Write factor = -1.")
        if valid and not valid[0] < valid[1]:
            raise BadRequest("valid must give the least number first, and then the greatest.")
        self._request = _line("request", request, line_end)
        self._identity = _line("identity", identity, line_end) if identity else None
        self._unit, self._valid = unit, valid
        self._factors = [-factor if flipped else factor for flipped in (flip_x, flip_y)]
        self._timeout, self._gap = positive("timeout", timeout), _REPLY_TIME
        self._advice = f"The pattern is {pattern!r}. Check it, the request, its line_end and the baud rate."
        self._layout: list[bytes] = []  # of the last reading

    def identify(self) -> Identity:
        self._numbers()
        # If a line that the instrument sent by itself passes for an answer, the real one follows within this.
        self._gap = max(GAP, 1.5 * self.wire.round_trip)
        if not self._identity:
            return Identity("Text instrument")
        return self.wire.ask(self._identity, _identity, timeout=self._timeout, gap=self._gap, skip_echo=True)

    def _check_unit(self, pattern: str, unit: str) -> None:
        after_a_field = re.findall(r"\}\s*°?([^\W\d_]+)\b(?!\s*[=:{])", pattern)
        named = {_SPELLINGS.get(word.lower(), word.lower()) for word in after_a_field} & self.scales.keys()
        if named and unit not in named:
            raise BadRequest(f'unit is "{unit}", but the pattern says that the reply is in {named.pop()}.')

    def _numbers(self) -> list[float]:
        """A line that has lost a character is still a number. So one that is laid out anew must be so twice."""
        with self.wire.lock:
            seen = [self._layout]
            for _ in range(_TRIES):
                written = self.wire.ask(
                    self._request,
                    self._decode,
                    timeout=self._timeout,
                    advice=self._advice,
                    gap=self._gap,
                    skip_echo=True,
                )
                layout = [re.sub(rb"\d", b"0", number).replace(b"-", b"+") for number in written]
                if layout in seen:
                    self._layout = layout
                    return [_value(number) * factor for number, factor in zip(written, self._factors, strict=False)]
                seen.append(layout)
        raise BadReply("Each reply has another count of digits, so a cut one could not be told. Fix its format.")

    def _decode(self, line: bytes) -> list[bytes]:
        written = self._pattern.numbers(line)
        for number in written:
            if self._valid and not self._valid[0] <= _value(number) <= self._valid[1]:
                raise InstrumentFault(f"The reply {show(line)} is outside `valid`, so it marks an overload or a fault.")
            if not self._valid and (abs(_value(number)) > _SCPI_MARK or _ALL_NINES.fullmatch(number)):
                raise InstrumentFault(
                    f"The reply {show(line)} looks like the mark of an overload or a broken probe. "
                    "If it is a reading, give the instrument's range in the key `valid`."
                )
        return written


class TextGauge(Text):
    scales = _LENGTHS

    def read_length(self) -> float:
        return self._numbers()[0] * self.scales[self._unit]


class TextThermometer(Text):
    scales = _TEMPERATURES

    def read_temperature(self) -> float:
        celsius = (self._numbers()[0] - _ICE[self._unit]) * self.scales[self._unit]
        if celsius <= -_ICE["K"]:
            raise InstrumentFault(f"The reply means {celsius:g} °C, which nothing is. Check the probe and the unit.")
        return celsius


class TextAngleSensor(Text):
    """Its axes are an autocollimator's: x grows as the line of sight turns clockwise from above, and y as it rises."""

    fields = ("x", "y")
    scales = _ANGLES

    def read_angles(self) -> Angles:
        x, y = (number * self.scales[self._unit] for number in self._numbers())
        return Angles(hz=x, v=math.pi / 2 - y)


def _value(number: bytes) -> float:
    return float(number.replace(b" ", b""))


def _line(key: str, text: str, end: str) -> bytes:
    """A line end that is written with the text takes the place of `end`."""
    if not text or not (text + end).isascii() or re.search(r"[\r\n]", text.rstrip("\r\n")):
        raise BadRequest(f"{key} must be one line of ASCII text. Join SCPI commands with a semicolon.")
    if re.search(r"\\[rn](\r|\n|$)", text + end):
        raise BadRequest(f'{key}: a line end is written in double quotes, as in "READ?\\n".')
    return (text if text[-1] in "\r\n" else text + end).encode()


def _identity(line: bytes) -> Identity:
    """SCPI's four fields, or else whatever the instrument calls itself."""
    if not re.fullmatch(rb"[ -~]*[A-Za-z][ -~]*", line):
        raise ValueError(line)
    parts = [part.strip() for part in line.decode().split(",")]
    if len(parts) != 4:
        return Identity(line.decode().strip())
    return Identity(f"{parts[0]} {parts[1]}", "" if parts[2] == "0" else parts[2], parts[3])
