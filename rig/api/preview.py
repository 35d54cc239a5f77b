"""Showing how a file is read, without judging it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from rig.api.analyze import choose_study, likely_study
from rig.api.layouts import options_with_layout, save_layout
from rig.errors import InputError, about
from rig.files.contents import Column, Log
from rig.files.meaning.points import JudgingOptions, Points, arrange_for_study, points_of
from rig.files.options import Names, Pairs, ReadOptions, check_keywords, names, pairs, parse_options
from rig.files.preview import WHOLE_FILE, Preview, preview_of
from rig.files.questions import Question
from rig.files.reader import Input, open_source
from rig.files.refusal import preview_with_question

if TYPE_CHECKING:
    from rig.judging.study import Study
    from rig.run.procedures.decorator import Procedure


def preview(
    path: Input,
    *,
    kind: str | Path | Study | Procedure | None = None,
    bench: str | Path | None = None,
    mapping: Pairs = None,
    by: Names = None,
    sheet: str | int | None = None,
    whole: int = WHOLE_FILE,
    **options: Unpack[ReadOptions],
) -> Preview:
    """Mark each cell as `analyze` would read it with these options. A file of up to `whole` rows is shown whole.

    What `analyze` would refuse becomes the preview's `problem`. Only a wrong option, or a file that has no text or
    cells to show, raises InputError.
    """
    check_keywords(preview, options)
    layout = options_with_layout({**options, "sheet": sheet, "by": by, "mapping": mapping})
    hints, source = parse_options(layout.options), open_source(path)
    setting = JudgingOptions(mapping=pairs(layout.options.get("mapping"), "--map"), by=names(layout.options.get("by")))
    if bench:
        from rig.bench import load_bench

        setting = replace(setting, bench=load_bench(Path(bench)))
    chosen = choose_study(kind)[0] if kind else None
    with about(source.name):
        try:
            layout.check_fit(source, hints)
            log = _with_study_roles(source.read(hints), chosen, setting)
        except InputError as error:
            question = error if isinstance(error, Question) else Question(str(error))
            shown = preview_with_question(source, layout.options, question, whole)
            if not shown.rows:
                raise
            return shown
    save_layout(options.get("save_layout"), layout.options, [(source, hints)])
    return preview_of(source, hints, log, whole)


def _with_study_roles(as_read: Log, study: Study | None, setting: JudgingOptions) -> Log:
    """Return the log with each column's role in the study, which may use numbers as labels or not at all."""
    study = study or choose_study(likely_study(as_read, setting))[0]
    log, setting = arrange_for_study(as_read, study, setting)
    points = points_of(log, study, setting)
    shown = log if len(log.rows) == len(as_read.rows) else as_read
    uses = {name: name for name in points.evidence.labels} | dict(points.uses)
    columns = [_with_role(column, uses, points) for column in shown.columns]
    return replace(shown, columns=columns, findings=points.evidence.findings)


def _with_role(column: Column, uses: Mapping[str, str], points: Points) -> Column:
    use = uses.get(column.name)
    if column.name in points.groups:
        return replace(column, role="label", labels=column.texts, note=column.note or "groups the readings")
    if use == "not used":
        return replace(column, role="unused", note="not used by this study")
    if use in points.evidence.labels:
        return replace(column, role="label", labels=column.texts, note=f"taken as {use}")
    return replace(column, note=f"taken as {use}") if use else column
