"""Reads a program's log as a table, with a row for each line of readings and a column for each number in it."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from rig.files.contents import NOT_CHOSEN, Hints, StrayRow, quoted, shortened
from rig.files.formats.cells import DecimalMark
from rig.files.formats.grid import Block, Grid, Records
from rig.files.formats.log_lines import Line, holds_a_table, parse_line, words_in
from rig.files.formats.sentences import Sentence, decimals_in, find_sentences, has_the_shape, name_in
from rig.files.questions import Question, Way, way
from rig.files.words import key, means, unbracketed
from rig.result import Concerns, Finding, FindingKind

_SAMPLE = 20_000  # characters at each end of the file that are checked for a table
_OTHER_LINES = "other lines"
_MOST_OTHERS = 3  # other sentences that are warned of

OTHER_SENTENCE = FindingKind(
    "other-sentence",
    "warning",
    Concerns.READINGS,
    "A log has a second kind of repeated line with changing numbers. Those lines were not read.",
    "To read those lines instead, give --column or --pattern.",
)
LINE_NOT_READ = FindingKind(
    "line-not-read",
    "warning",
    Concerns.READINGS,
    "A line of a log has the words or the shape of the lines that were read, but gave no reading.",
    "If the line holds a reading, correct it to match the other lines.",
)


class ParsedLines(dict[tuple[str, int, str], Line]):
    """Parses a line when it is first asked for, by its text, its number and the decimal mark."""

    def __missing__(self, line: tuple[str, int, str]) -> Line:
        return self.setdefault(line, parse_line(*line))


def read_console_log(text: str, hints: Hints, form: dict[str, str], parsed: ParsedLines) -> Records | None:
    """Read the repeated lines of a log. Return None if the text is a table or has no such lines."""
    if _is_plainly_a_table(text, hints):
        return None
    texts = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    chosen = {number: line for number, line in texts.items() if hints.chooses(number)}
    if hints.rows and holds_a_table(_with_heading(texts, chosen)):
        return None
    lines = [parsed[line, number, hints.decimal or "."] for number, line in chosen.items()]
    sentences = [each for each in find_sentences(lines) if _is_worded(each, texts, lines)]
    if not sentences:
        return None
    selected = _choose_sentences(sentences, hints)
    _check_commas(selected[0], texts, hints)
    others = [each for each in sentences if each not in selected]
    used, in_sentences = _line_numbers(selected), _line_numbers(sentences)
    left_out = dict.fromkeys(sorted(texts.keys() - used), NOT_CHOSEN)
    left_out |= dict.fromkeys(chosen.keys() - used, _OTHER_LINES)
    other_lines = [line for line in lines if line.number not in in_sentences]
    records = _records(selected, other_lines, hints, {**form, "format": "log"})
    return replace(
        records,
        left_out=left_out,
        findings=_other_sentence_findings(others)
        + _damaged_line_findings(records, selected[0], lines, in_sentences, texts),
        between=texts,
    )


def _is_plainly_a_table(text: str, hints: Hints) -> bool:
    """Return whether the user gave an option that only a table takes, or the text starts or ends with a table."""
    if hints.separator or hints.header is not None or hints.transpose:
        return True
    ends = text[:_SAMPLE], text[max(_SAMPLE, len(text) - _SAMPLE) :]
    return not hints.rows and any(holds_a_table(end.split("\n")) for end in ends)


def _line_numbers(sentences: Sequence[Sentence]) -> set[int]:
    return {line.number for sentence in sentences for line in sentence.lines}


def _with_heading(texts: dict[int, str], chosen: dict[int, str]) -> list[str]:
    first = min(chosen, default=0)
    return [*(texts.get(number, "") for number in (first - 2, first - 1)), *itertools.islice(chosen.values(), 300)]


def _is_worded(sentence: Sentence, texts: dict[int, str], lines: Sequence[Line]) -> bool:
    """Return whether a sentence has words. Numbers in brackets or quotes need none, if no other line has numbers."""
    is_wrapped = texts[sentence.model.number].lstrip()[0] in "([{<\"'" and not sentence.model.stamp
    return bool(sentence.model.words) or (is_wrapped and len(sentence.lines) == sum(bool(line.cells) for line in lines))


def _choose_sentences(sentences: list[Sentence], hints: Hints) -> list[Sentence]:
    """Choose the sentences that the user names, or else the one with most decimals and any that alternate with it."""
    wanted = {key(unbracketed(name)) for name in hints.columns}
    if requested := [each for each in sentences if wanted & _keys(each)]:
        sentences = requested
    elif changing := [each for each in sentences if set(each.readings) & set(each.changing) or each.counters]:
        sentences = changing
    best = max(sentences, key=lambda each: (each.decimals, bool(each.counters), len(each.lines)))
    alternating = [each for each in sentences if each.decimals >= best.decimals - 1 and _alternate(each, best)]
    rivals = [each for each in sentences if each not in alternating and _is_rival(each, best)]
    if rivals:
        ways = [_way_to_choose(each, sentences) for each in [best, *rivals]]
        raise Question("has several kinds of repeated line that could hold the readings.", *ways)
    return alternating


def _way_to_choose(sentence: Sentence, sentences: list[Sentence]) -> Way:
    """Suggest the sentence's column names, or its row numbers if another sentence uses one of those names."""
    purpose = f"for {quoted(str(sentence))}"
    if any(other is not sentence and _keys(sentence) & _keys(other) for other in sentences):
        return way(purpose, rows=_rows(sentence))
    return way(purpose, columns=[sentence.names[at] for at in sentence.readings])


def _keys(sentence: Sentence) -> set[str]:
    return {key(unbracketed(name)) for name in sentence.names}


def _is_rival(other: Sentence, best: Sentence) -> bool:
    if bool(other.counters) == bool(best.counters):
        return other.decimals == best.decimals
    return bool(other.counters) and other.looks_measured


def _alternate(one: Sentence, other: Sentence) -> bool:
    """Return whether the lines of two sentences alternate, so that each pair belongs to one cycle."""
    if len(one.lines) != len(other.lines):
        return False
    rounds = [sorted((a.number, b.number)) for a, b in zip(one.lines, other.lines, strict=True)]
    return all(earlier[1] < later[0] for earlier, later in itertools.pairwise(rounds))


def _rows(sentence: Sentence) -> str:
    return ",".join(str(line.number) for line in sentence.lines)


def _check_commas(sentence: Sentence, texts: dict[int, str], hints: Hints) -> None:
    paired = "," in sentence.model.leads and re.search(r"(?<![\d,])\d+,\d+(?!,?\d)", texts[sentence.model.number])
    if paired and not hints.decimal and not any("." in cell for cell in sentence.model.cells):
        ways = way("for one number", decimal="comma"), way("for two numbers", decimal="point")
        raise Question(f"{quoted(paired[0])} could be one number or two.", *ways)


def _records(selected: list[Sentence], excluded: Sequence[Line], hints: Hints, form: dict[str, str]) -> Records:
    wanted = set(map(key, [*hints.columns, *hints.labels]))
    columns: list[tuple[str, Sequence[str]]] = []
    unused, strays = {}, list[StrayRow]()
    for sentence in selected:
        places = {}  # the column in which each number of the sentence is put
        for at, name in enumerate(sentence.names):
            cells, places[at] = sentence.columns[at], len(columns)
            if at in sentence.readings or key(name) in wanted or (at in sentence.counters and means(name, "group")):
                columns.append((name, cells))
            elif at in sentence.counters and not columns and cells[0].isdecimal() and int(cells[0]) < 2:
                columns.append(("cycle", cells))
            elif at in sentence.counters:
                unused[len(columns)] = "counts on"
                columns.append((name, cells))
        strays += _strays(sentence, excluded, places)
    lines = selected[0].lines
    columns += _columns_of_words(selected[0])
    decimal = DecimalMark(hints.decimal or ".", stated=True)
    block = Block.of(list(zip(*(cells for _, cells in columns), strict=True)), [line.number for line in lines], decimal)
    wording = " and ".join(f"'{shortened(str(each), 100)}'" for each in selected)
    first_stray_by_row = {stray.row: stray for stray in reversed(strays)}
    return Records(
        Grid([block], decimal, form),
        [name for name, _ in columns],
        unused=unused,
        assumed=[f"the readings are the numbers that change in {wording}"],
        strays=sorted(first_stray_by_row.values(), key=lambda stray: stray.row),
    )


def _columns_of_words(sentence: Sentence) -> list[tuple[str, Sequence[str]]]:
    """Return columns for the lines' names, time stamps and remarks, if those differ from line to line."""
    tails = [line.tail.strip(" ,;.)]}") for line in sentence.lines]
    columns = {"name": sentence.variants, "time": [line.stamp for line in sentence.lines], "remark": tails}
    return [(name, cells) for name, cells in columns.items() if len(set(cells)) > 1]


def _strays(sentence: Sentence, excluded: Sequence[Line], places: dict[int, int]) -> Iterator[StrayRow]:
    for line in excluded:
        if cells := _numbers_in_place_of_readings(line, sentence):
            before = line.leads[: max(map(line.cells.index, cells.values())) + 1]
            words = words_in(" ".join(before))
            label = " ".join(word for word in words if word not in sentence.model.words)
            is_a_row = has_the_shape(line, sentence.model) and len(label.split()) < len(sentence.model.words)
            yield StrayRow(line.number, label, {places[at]: cell for at, cell in cells.items()}, is_a_row)


def _numbers_in_place_of_readings(line: Line, sentence: Sentence) -> dict[int, str]:
    """Return a line's numbers by their index in the sentence, if the line is shaped like the sentence."""
    model = sentence.model
    is_among = _is_among(line, sentence)
    shares_words = 2 * len(set(line.words) & set(model.words)) >= len(set(model.words)) > 0
    if not line.cells or not (is_among or shares_words or set(map(name_in, line.leads)) & set(sentence.names)):
        return {}
    is_alike = has_the_shape(line, model) and (shares_words or len(model.cells) > 1)
    if is_alike or (is_among and shares_words and len(line.cells) == len(model.cells)):
        return {at: line.cells[at] for at in sentence.readings}
    if by_name := _under_the_same_names(line, sentence):
        return by_name
    written_alike = [cell for cell in line.cells if decimals_in([cell]) == sentence.decimals > 0]
    if (is_among or shares_words) and len(written_alike) == len(sentence.readings):
        return dict(zip(sentence.readings, written_alike, strict=True))
    return {}


def _is_among(line: Line, sentence: Sentence) -> bool:
    """Return whether a line stands between the sentence's lines, or directly above or below them."""
    return sentence.lines[0].number - 1 <= line.number <= sentence.lines[-1].number + 1


def _under_the_same_names(line: Line, sentence: Sentence) -> dict[int, str]:
    """Return the numbers of a line that follow the name and the mark of a reading, such as 'z='."""
    by_name = {(name_in(lead), lead[-1:]): cell for lead, cell in zip(line.leads, line.cells, strict=True)}
    names = {at: (name_in(sentence.model.leads[at]), sentence.model.leads[at][-1:]) for at in sentence.readings}
    return {at: by_name[name] for at, name in names.items() if name[0] and name in by_name}


def _other_sentence_findings(others: list[Sentence]) -> list[Finding]:
    return [
        OTHER_SENTENCE(
            f"The log also has {len(each.lines):,} lines like {quoted(str(each))}, which were not read.",
            advice=f"To read those lines instead, give {way(columns=each.names[each.readings[-1]])}.",
        )
        for each in others
        if each.looks_measured
    ][:_MOST_OTHERS]


def _damaged_line_findings(
    records: Records, sentence: Sentence, lines: Sequence[Line], in_sentences: set[int], texts: dict[int, str]
) -> list[Finding]:
    """Warn of lines that have the sentence's words or shape, but gave no reading."""
    accounted = in_sentences | {stray.row for stray in records.strays if stray.is_a_row}
    words = set(sentence.model.words)
    damaged = []
    for line in lines:
        if line.number in accounted:
            continue
        has_all_words = len(words) > 1 and words <= {*line.words, *words_in(line.tail)}
        if has_all_words or (_is_among(line, sentence) and has_the_shape(line, sentence.model)):
            damaged.append(line.number)
    return lines_not_read(damaged, texts)


def lines_not_read(numbers: Sequence[int], texts: Mapping[int, str]) -> list[Finding]:
    if not numbers:
        return []
    more = f", as are {len(numbers) - 1:,} more" if numbers[1:] else ""
    line = quoted(texts[numbers[0]].strip())
    text = f"Row {numbers[0]} is like the rows of readings, but does not match them exactly. The row is excluded"
    return [LINE_NOT_READ(f"{text}{more}: {line}.")]
