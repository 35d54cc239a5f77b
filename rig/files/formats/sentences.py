"""Finds the repeated sentences of a log: lines with the same words and changing numbers. It works in any language."""

import bisect
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rig import units
from rig.files.formats.log_lines import Line
from rig.files.words import means, mentions_statistic, statistic

_LEAST_LINES = 3
_MOST_SENTENCES = 60
_LINKING_WORDS = re.compile(r"^(?:is|was|of|at|and) +|(?: +|^)(?:is|was|of|at|and)$", re.IGNORECASE)


@dataclass(frozen=True)
class Sentence:
    """The lines of a log that have the same wording."""

    model: Line  # a line in the most common wording
    lines: Sequence[Line]

    @cached_property
    def columns(self) -> list[tuple[str, ...]]:
        return list(zip(*(line.cells for line in self.lines), strict=True))

    @cached_property
    def changing(self) -> list[int]:
        return [at for at, cells in enumerate(self.columns) if len(set(cells)) > 1]

    @cached_property
    def counters(self) -> list[int]:
        """The indices of the numbers that count (and may restart), or that always rise and come before a reading."""
        return [at for at in self.changing if _is_counter(self.columns[at]) or self._is_clock(at)]

    @cached_property
    def readings(self) -> list[int]:
        """The indices of the changing numbers that are not counters. If none changes, the last decimal number."""
        measured = [at for at in self.changing if at not in self.counters]
        steady = [at for at, cell in enumerate(self.model.cells) if decimals_in([cell]) and at not in self.changing]
        return measured or steady[-1:]

    @cached_property
    def decimals(self) -> int:
        return max(decimals_in(self.columns[at]) for at in self.readings)

    @property
    def looks_measured(self) -> bool:
        """Whether a reading changes and has decimals or a name, unlike a checksum or a line number."""
        return any(at in self.changing and (self.decimals or name_in(self.model.leads[at])) for at in self.readings)

    @cached_property
    def names(self) -> list[str]:
        """The name of each number, taken from the words before it. Equal names are numbered."""
        names: list[str] = []
        for at, lead in enumerate(self.model.leads):
            names.append(name_in(lead) or (names[-1] if at and at - 1 not in self.counters else "value"))
        shared = {name for name, count in Counter(names).items() if count > 1}
        return [f"{name} {names[: at + 1].count(name)}" if name in shared else name for at, name in enumerate(names)]

    @cached_property
    def variants(self) -> list[str]:
        """For each line, the words that differ between lines, such as a sensor's name. Empty if none differ."""
        wordings = {line.leads: line.words for line in self.lines}
        if len({len(words) for words in wordings.values()}) > 1:
            return []
        differing = [at for at, words in enumerate(zip(*wordings.values(), strict=True)) if len(set(words)) > 1]
        return [" ".join(wordings[line.leads][at] for at in differing) for line in self.lines] if differing else []

    def __str__(self) -> str:
        cells = ["…" if at in self.changing else cell for at, cell in enumerate(self.model.cells)]
        text = " ".join(filter(None, itertools.chain(*zip(self.model.leads, cells, strict=True))))
        return re.sub(r" (?=[,:])|(?<==) ", "", text)

    def _is_clock(self, at: int) -> bool:
        cells, name = self.columns[at], name_in(self.model.leads[at])
        numbers = [float(match[0]) for cell in cells if (match := re.match(r"\d+(\.\d+)?", cell))]
        rises = len(numbers) == len(cells) > 4 and all(a < b for a, b in itertools.pairwise(numbers))
        opens_the_line = at == 0 and not name and self.model.leads[1:] and re.search(r"[^\s,;]", self.model.leads[1])
        is_time = at < self.changing[-1] and (opens_the_line or means(name, "time"))
        is_whole_before_decimals = not decimals_in(cells) and decimals_in(self.columns[self.changing[-1]])
        return rises and bool(is_time or is_whole_before_decimals)


def find_sentences(lines: Sequence[Line]) -> list[Sentence]:
    """Return every sentence that repeats and holds a reading, with the lines that say it in nearly the same words."""
    wordings: dict[tuple[object, ...], list[Line]] = {}
    for line in lines:
        if line.cells:
            wordings.setdefault((line.leads, _attached_letters(line)), []).append(line)
    remaining = sorted(wordings.values(), key=len, reverse=True)
    sentences = []
    for _ in range(_MOST_SENTENCES):
        if not remaining or len(remaining[0]) < 2:
            break
        model_lines, *others = remaining
        matches = [_same_sentence_lines(other, model_lines) for other in others]
        remaining = [other for other, matching in zip(others, matches, strict=True) if not matching]
        similar = _without_echoes(list(itertools.chain(*matches)), model_lines)
        sentence = Sentence(model_lines[0], sorted([*model_lines, *similar], key=lambda line: line.number))
        sentence = _with_counted_lines(sentence, [other[0] for other in remaining if len(other) == 1])
        if len(sentence.lines) >= _LEAST_LINES and not all(statistic(sentence.names[at]) for at in sentence.readings):
            sentences.append(sentence)
    return sentences


def _without_echoes(others: list[Line], model_lines: list[Line]) -> list[Line]:
    """Drop the lines that only quote an earlier line, with the same counter and the same readings."""
    model = model_lines[0]
    if not others or not Sentence(model, model_lines).counters:
        return others
    first = {line.cells: line.number for line in reversed(model_lines)}
    return [line for line in others if line.leads != model.leads or first.get(line.cells, line.number) >= line.number]


def _with_counted_lines(sentence: Sentence, others: list[Line]) -> Sentence:
    """Add the lines of the same shape whose counter fills a gap in the sentence's count."""
    model, numbers = sentence.model, [line.number for line in sentence.lines]
    counters = [at for at in sentence.counters if all(cell.isdecimal() for cell in sentence.columns[at])]
    if not counters:
        return sentence
    added = []
    for line in others:
        count = line.cells[counters[0]] if has_the_shape(line, model) else ""
        at = bisect.bisect(numbers, line.number)
        before, after = ([int(one.cells[counters[0]]) for one in sentence.lines[n : n + 1]] for n in (at - 1, at))
        if count.isdecimal() and {int(count) - 1, int(count) + 1} & {*before, *after}:
            is_between = all(one < int(count) for one in before) and all(int(count) < one for one in after)
            if is_between and set(line.words) & set(model.words):
                added.append(replace(line, leads=model.leads))
    return Sentence(model, sorted([*sentence.lines, *added], key=lambda line: line.number)) if added else sentence


def has_the_shape(line: Line, model: Line) -> bool:
    """Return whether a line has as many numbers as the model, with the same punctuation between them."""
    return _punctuation(line) == _punctuation(model) and _attached_letters(line) == _attached_letters(model)


def _same_sentence_lines(other: list[Line], model_lines: list[Line]) -> list[Line]:
    """Return the lines of `other` if they differ from `model_lines` by one changed word or by added words."""
    model, line = model_lines[0], other[0]
    added = " ".join(word for word in line.words if word not in model.words)
    if added and mentions_statistic(added):
        return []
    if len(line.words) == len(model.words) and _punctuation(line) == _punctuation(model):
        changed = sum(word != expected for word, expected in zip(line.words, model.words, strict=True))
        is_among = len(model.words) > 1 and model_lines[0].number < line.number < model_lines[-1].number
        is_alike = _attached_letters(line) == _attached_letters(model) and _dimensions(line) == _dimensions(model)
        repeats = len(other) > 1 and (_is_steady(model_lines) or not _is_steady(other))
        return other if changed == 1 and is_alike and (is_among or repeats) else []
    return _trimmed_to_model(other, model)


def _trimmed_to_model(other: list[Line], model: Line) -> list[Line]:
    """Cut lines down to the model's sentence. Return an empty list if they do not contain that sentence."""
    line, count = other[0], len(model.cells)
    for first in range(len(line.cells) - count + 1):
        end = first + count
        leads = line.leads[first:end]
        contains_model = leads[1:] == model.leads[1:] and leads[0].endswith(model.leads[0])
        # A sentence of one or two words could match by chance, so it must open the line and hold all its decimals.
        opens_the_line = model.words and first == 0 and leads == model.leads
        is_certain = len(model.words) > 2 or (opens_the_line and not decimals_in(line.cells[end:]))
        if contains_model and is_certain and not _ends_in_damaged_number(line, end):
            return [replace(one, leads=model.leads, cells=one.cells[first:end], tail=_after(one, end)) for one in other]
    return []


def _ends_in_damaged_number(line: Line, end: int) -> bool:
    """Return whether the number before index `end` is damaged: '1.2O3' is not 1.2 followed by a remark."""
    if end < len(line.leads):
        return bool(re.fullmatch(r"\w{0,2}|\.+", line.leads[end]))
    return bool(_attached_letters(line))


def _after(line: Line, end: int) -> str:
    return " ".join([*itertools.chain(*zip(line.leads[end:], line.cells[end:], strict=True)), line.tail])


def _is_steady(lines: list[Line]) -> bool:
    return len({line.cells for line in lines}) == 1


def _attached_letters(line: Line) -> str:
    """Return the letters that directly follow a line's last number."""
    return re.split(r"\W", line.tail)[0]


def _punctuation(line: Line) -> list[str]:
    return [re.sub(r"[\w\s]", "", lead) for lead in line.leads]


def _dimensions(line: Line) -> list[str | None]:
    cell_units = (units.find_unit(cell.lstrip("+-.,0123456789 ")) for cell in line.cells)
    return [unit.dimension if unit else None for unit in cell_units]


def decimals_in(cells: Sequence[str]) -> int:
    return max((len(fraction[1]) for cell in cells[:200] if (fraction := re.search(r"[.,](\d+)", cell))), default=0)


def _is_counter(cells: Sequence[str]) -> bool:
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    numbers = list(map(int, cells))
    first = min(numbers)
    steps = [later - number for number, later in itertools.pairwise(numbers) if later != first or first > 1]
    repeats_evenly = set(steps) == {0, 1} and len(set(Counter(numbers).values())) == 1  # as in 1, 1, 2, 2, 3, 3
    if first <= 1 and repeats_evenly and max(numbers) - first > 1:
        return True
    return bool(steps) and steps.count(1) >= 0.8 * len(steps) and 2 * len(steps) >= len(numbers) - 1


def name_in(lead: str) -> str:
    """Find a number's name in the text before it: 'Got: // touch at' gives 'touch', and 'is z=' gives 'z'."""
    clauses = [clause.strip(" -*#[(") for clause in re.split(r"[:=,;/<>|]", lead) if re.search(r"[^\W\d]", clause)]
    name = clauses[-1] if clauses else ""
    if lead.endswith("=") and (last := re.search(r"[^\s(\[]+( ?[(\[].*)?$", name)):
        name = last[0]
    return _LINKING_WORDS.sub("", name)
