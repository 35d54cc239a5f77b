"""The options --layout and --save-layout, which `analyze`, `compare` and the preview share."""

from collections.abc import Iterable
from pathlib import Path

from rig.errors import InputError
from rig.files.contents import Hints
from rig.files.layout_file import SavedLayout, landmarks_of, layout_text, load_layout
from rig.files.options import Keywords
from rig.files.reader import Source


def options_with_layout(options: Keywords) -> SavedLayout:
    """Return the layout that `options` name, or an empty one, with the other options added to it."""
    saved = load_layout(options["layout"]) if options.get("layout") else SavedLayout()
    return saved.overridden_by({name: options[name] for name in options.keys() - {"layout", "save_layout"}})


def save_layout(path: str | Path | None, options: Keywords, tables: Iterable[tuple[Source, Hints]]) -> None:
    """Write the layout file, if a path is given. It replaces another layout, but no other kind of file."""
    if not path:
        return
    from rig.report.saving import replacing

    if Path(path).is_file() and Path(path).stat().st_size:
        try:
            load_layout(path)
        except InputError:
            raise InputError(f"{path}: is not a layout file, so it was not overwritten. Choose another name.") from None
    text = layout_text(options, [landmarks_of(source, hints) for source, hints in tables])
    with replacing(Path(path)) as file:
        file.write(text.encode())
