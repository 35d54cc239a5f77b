"""The error for a file that can be read in several ways, and the options that it suggests."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rig.errors import InputError

Options = tuple[tuple[str, str], ...]  # each a keyword of `rig.analyze` and its value; a flag has the value ""
Stretch = tuple[int, int]  # the numbers of a first and a last row

MOST_SUGGESTIONS = 3
STATE_THE_LAYOUT = "To state the layout, use --rows, --block, --header, --column, --transpose or --pattern."
_FLAGS = {"units": "unit", "columns": "column", "mapping": "map", "limits": "limit", "kind": "as", "blocks": "block"}
_QUOTED_OPTIONS = ("by", "columns", "ignore", "sheet")  # Their values are names from the user's file.
CAPTION_REACH = 5  # A block's name is looked for in this many rows above the block.


@dataclass(frozen=True)
class Way:
    """A suggestion: the options that select one way to read a file."""

    options: Options
    purpose: str  # follows the options in a sentence: "for one number"
    readings: int | None = None  # how many it keeps, if that is known

    @property
    def command(self) -> str:
        """The options as they are typed in a shell."""
        return " ".join(_typed(*option) for option in self.options)

    def __str__(self) -> str:
        noun = "reading" if self.readings == 1 else "readings"
        kept = "" if self.readings is None else f"({self.readings:,} {noun})"
        return " ".join(filter(None, [self.command, self.purpose, kept]))


class Question(InputError):
    """An error with suggestions, the likeliest first. `row` is the row with the problem, if there is a single one."""

    def __init__(self, problem: str, *ways: Way, row: int | None = None) -> None:
        self.problem, self.ways, self.row = problem, ways[:MOST_SUGGESTIONS], row
        super().__init__(problem + advice(self.ways))


def advice(ways: Sequence[Way]) -> str:
    """Return the sentence that follows a problem and suggests these options."""
    if len(ways) > 2:
        return f" {list_of(ways)}"
    return f" Give {', or '.join(map(str, ways))}." if ways else ""


def list_of(ways: Sequence[Way]) -> str:
    """List the suggestions, each on its own line."""
    opening = "Give one of these:" if len(ways) > 1 else "Give this:"
    return "\n  ".join([opening, *map(str, ways)]) if ways else ""


def way(purpose: str = "", **options: str | int | Sequence[str]) -> Way:
    """Make a suggestion from keywords of `rig.analyze`. A list of values repeats its option."""
    listed = {name: [value] if isinstance(value, str | int) else value for name, value in options.items()}
    return Way(tuple((name, str(value)) for name, values in listed.items() for value in values), purpose)


def way_by_blocks(stretches: Sequence[Stretch], between: Mapping[int, str]) -> Way:
    """Make a block of each stretch. `between` has the text of the other rows, from which the blocks get names."""
    names = [f"block {number}" for number in range(1, len(stretches) + 1)]
    for distance in range(1, CAPTION_REACH + 1):
        # A block is named by the last three words of a row above it, if that gives every block a different name.
        captions = [" ".join(re.findall(r"\w+", between.get(first - distance, ""))[-3:]) for first, _ in stretches]
        if all(captions) and len(set(captions)) == len(captions):
            names = captions
            break
    blocks = [f"{name}={as_rows([stretch])}" for name, stretch in zip(names, stretches, strict=True)]
    return way("to judge each block", blocks=blocks)


def as_rows(stretches: Sequence[Stretch]) -> str:
    """Write stretches as --rows takes them."""
    return ",".join(f"{first}-{last}" if first < last else str(first) for first, last in stretches)


def _typed(keyword: str, value: str) -> str:
    """Write an option for a shell. Characters that a shell expands are dropped, as names match without them."""
    flag = f"--{_FLAGS.get(keyword, keyword)}"
    if re.fullmatch(r"[\w,.-]*", value) and (keyword not in _QUOTED_OPTIONS or value == "none"):
        return f"{flag} {value}".strip()
    safe = re.sub(r'["$`\\!]', " ", value)
    return f'{flag} "{safe}"'
