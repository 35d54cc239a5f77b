"""The `pattern` of a text instrument: its whole reply, with a field such as {value} where each number stands.

All else must match letter for letter. So a status mark, another unit or another channel's label spoils the match, and
no number can be picked from the wrong place.
"""

import re
from collections.abc import Sequence

from .errors import BadRequest

_SKIPPED = "number"
_FIELD = re.compile(r"\{(\w*)\}")
_BLURS = re.compile(r"[-+]\s*$|\.$")  # before a field: it would take the number's sign or its first digits


class Pattern:
    def __init__(self, text: str, fields: Sequence[str], decimal: str) -> None:
        pieces = _FIELD.split(text.strip())
        self._fields, self._decimal = fields, decimal.encode()
        if sorted(name for name in pieces[1::2] if name != _SKIPPED) != sorted(fields):
            wanted = " and ".join(f"{{{name}}}" for name in fields)
            raise BadRequest(
                f"pattern is the whole reply as it comes, with {wanted} once in the place of the reading and "
                f"{{number}} for any other number. It is no regular expression, and {text!r} will not do."
            )
        for index in range(1, len(pieces), 2):
            joined = not pieces[index - 1] and index > 1
            if joined or (pieces[index] != _SKIPPED and _BLURS.search(pieces[index - 1])):
                raise BadRequest(
                    f"pattern: in {text!r} it is unclear where a number begins. A field holds the sign and all digits."
                )
        point = re.escape(decimal)  # the groups are atomic: a number never gives up digits to what follows it
        number = rf"[-+]? *(?>\d+{point}?\d*|{point}\d+)(?>[eE][-+]?\d+)?+"
        named = {name: f"(?P<{name}>{number})" for name in fields} | {_SKIPPED: f"(?:{number})"}
        parts = (named[piece] if index % 2 else _literal(piece) for index, piece in enumerate(pieces))
        self._form = re.compile(rf"\s*{''.join(parts)}\s*".encode())

    def numbers(self, line: bytes) -> list[bytes]:
        """As they are written, with a decimal point. Raises ValueError if the line is of another form."""
        found = self._form.fullmatch(line)
        if not found:
            raise ValueError(line)
        return [found[name].replace(self._decimal, b".") for name in self._fields]


def _literal(text: str) -> str:
    """Blanks vary with a number's width, and instruments do not agree on the bytes of ° and µ."""

    def one(part: str) -> str:
        return r"\s+" if part.isspace() else re.escape(part) if part.isascii() else r"[\x80-\xff]{1,3}"

    return "".join(map(one, re.findall(r"\s+|.", text))) + " *"
