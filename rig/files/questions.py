"""A refusal that options can settle. Its options are tried before they are suggested."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from rig.errors import InputError

Options = tuple[tuple[str, str], ...]  # each a keyword of `rig.analyze` and its value; a flag has the value ""
Read = TypeVar("Read")

_FLAGS = {"units": "unit", "columns": "column", "mapping": "map", "limits": "limit", "kind": "as"}
_NAMES = ("by", "columns", "ignore", "sheet")  # their values are the user's own words
_MOST_TRIALS, _MOST_BYTES = 60, 40_000_000
_MOST_QUESTIONS = 6  # one after another


@dataclass(frozen=True)
class Way:
    """One way to read a file."""

    options: Options
    purpose: str  # follows the options in a sentence: "for one number"

    def __str__(self) -> str:
        return " ".join([*(_typed(*option) for option in self.options), self.purpose]).strip()

    def then(self, other: "Way") -> "Way":
        purposes = dict.fromkeys(filter(None, [*self.purpose.split(", "), *other.purpose.split(", ")]))
        return Way(_joined(self.options, other.options), ", ".join(purposes))


def way(purpose: str = "", **options: str | int | Sequence[str]) -> Way:
    """A list of values repeats its option."""
    listed = {name: [value] if isinstance(value, str | int) else value for name, value in options.items()}
    return Way(tuple((name, str(value)) for name, values in listed.items() for value in values), purpose)


def _joined(given: Options, more: Options) -> Options:
    """Further options add to those given, but a new choice of rows takes the place of the old."""
    replaced = {"rows"} & dict(more).keys()
    return tuple(dict.fromkeys([*(option for option in given if option[0] not in replaced), *more]))


class Question(InputError):
    def __init__(self, problem: str, *ways: Way) -> None:
        self.problem, self.ways = problem, ways
        if len(ways) > 2:
            advice = " Give one of these:" + "".join(f"\n  {each}" for each in ways)
        else:
            advice = f" Give {', or '.join(map(str, ways))}." if ways else ""
        super().__init__(problem + advice)


def keeping_promises(attempt: Callable[[Options], Read], size: int) -> Read:
    """What `attempt` gives with no further options. If it asks, only ways that lead to a result are offered.

    A way that leads to another question gains the options that answer it. Each trial reads the file's `size`
    bytes again, so with a very long one some ways are offered untried.
    """
    trials = min(_MOST_TRIALS, _MOST_BYTES // max(size, 1))
    is_long = trials < _MOST_TRIALS
    obstacles: list[str] = []

    def completed(tried: Way, depth: int) -> Iterator[Way]:
        nonlocal trials
        trials -= 1
        if trials < 0 and not is_long:
            return
        try:
            if trials >= 0:
                attempt(tried.options)
        except Question as question:
            further = [each for each in map(tried.then, question.ways) if set(each.options) != set(tried.options)]
            obstacles.append(question.problem)
            for each in further if depth < _MOST_QUESTIONS else ():
                yield from completed(each, depth + 1)
        except InputError as error:
            obstacles.append(str(error))
        else:
            yield tried

    try:
        return attempt(())
    except Question as question:
        found: dict[frozenset[tuple[str, str]], Way] = {}
        for whole in (whole for each in question.ways for whole in completed(each, 1)):
            found.setdefault(frozenset(whole.options), whole)
        behind = [text for text in obstacles if text != question.problem]
        if behind and not found:
            raise InputError(f"{question.problem} No option settles that alone, since then: {behind[-1]}") from None
        raise Question(question.problem, *found.values()) from None


def _typed(keyword: str, value: str) -> str:
    """As it is typed in any shell. A name is found without its punctuation, so what a shell would expand can go."""
    flag = f"--{_FLAGS.get(keyword, keyword)}"
    if re.fullmatch(r"[\w,.-]*", value) and (keyword not in _NAMES or value == "none"):
        return f"{flag} {value}".strip()
    safe = re.sub(r'["$`\\!]', " ", value)
    return f'{flag} "{safe}"'
