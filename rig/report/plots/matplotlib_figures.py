"""The plots of a model's report, which matplotlib draws, as SVG that can stand inside a page.

with house_figure(height=2) as figure:
    figure.add_subplot().plot(x, y)
    svg = figure_svg(figure, "What it shows")
"""

from __future__ import annotations

import hashlib
import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape
from rich.cells import cell_len

from rig.report.characters import visible
from rig.report.plots.look import COLOURS, EDGE, FAINT, FONT, INK, MUTED, WIDTH, short_label

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",  # the browser sets the text, so it can be searched and may be in any script
    "svg.hashsalt": "reseat",
    "text.parse_math": False,
    "font.size": FONT,
    "text.color": INK,
    "axes.edgecolor": EDGE,
    "axes.linewidth": 0.6,
    "axes.labelcolor": MUTED,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 9),
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.borderaxespad": 0.1,
}
_LEGEND_LINE = 112  # characters
_TAG = re.compile(r"<[^>]+>")
_ID_OR_REFERENCE = re.compile(r'( id="|href="#|url\(#)([^")]+)')
_FONT_FAMILY = re.compile(r"'DejaVu Sans'[^;\"]*")
_drawing = threading.RLock()  # matplotlib's settings are global, and the operator's console has threads


@contextmanager
def house_style() -> Iterator[None]:
    """Our settings, whatever the user's own matplotlibrc or notebook has chosen."""
    import matplotlib.style
    from cycler import cycler

    settings = {**_SETTINGS, "axes.prop_cycle": cycler(color=COLOURS)}
    with _drawing, matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        yield


@contextmanager
def house_figure(height: float = 2.4, width: float = WIDTH) -> Iterator[Figure]:
    """An empty figure of this size in inches. What is drawn on it inside the block takes the house style."""
    from matplotlib.figure import Figure

    with house_style():
        yield Figure(figsize=(width, height), layout="constrained")


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """A legend above the plot, where it hides no reading. The figure grows to make room."""
    labels = [short_label(label, 60) for _, label in entries]
    fits_one_line = sum(cell_len(label) + 7 for label in labels) <= _LEGEND_LINE
    across = len(labels) if fits_one_line else max(1, _LEGEND_LINE // (max(map(cell_len, labels)) + 7))
    figure.set_figheight(figure.get_figheight() + 0.19 * -(-len(labels) // across))
    legend = figure.legend([mark for mark, _ in entries], ["-"] * len(labels), loc="outside upper right", ncols=across)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # passed above, one that starts with an underscore would be left out


def figure_svg(figure: Figure, label: str = "") -> str:
    """An <svg> element, the same for the same figure, that a template takes as it is. A screen reader says `label`."""
    file = io.StringIO()
    with house_style():
        figure.savefig(file, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    width, height = figure.get_size_inches() * 72
    body = visible(file.getvalue()).partition("<svg")[2].partition(">")[2]
    body = re.sub(r"<style.*?</style>", "", body, count=1)  # it would apply to the whole page
    body = _TAG.sub(lambda tag: _tidy(tag[0]), re.sub(r">\s+<", "><", body)).strip()
    numbers: dict[str, int] = {}
    body = _rename_ids(body, lambda name: str(numbers.setdefault(name, len(numbers))))
    stamp = hashlib.sha256(body.encode()).hexdigest()[:8]
    return Markup(
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:g} {height:g}" stroke-linejoin="round" '
        f'role="img" aria-label="{escape(visible(label))}">{_rename_ids(body, lambda name: f"s{stamp}-{name}")}'
    )


def number_ids(page: str) -> str:
    """`page` with the ids of each plot set apart, even where the same plot stands twice."""
    places = count(1)

    def renamed(svg: re.Match[str]) -> str:
        place = next(places)
        return _rename_ids(svg[0], lambda name: f"{name}-{place}")

    return re.sub(r"<svg.*?</svg>", renamed, page, flags=re.DOTALL)


def _tidy(tag: str) -> str:
    tag = re.sub(r'^<g id="[^"]*"', "<g", tag).replace("xlink:href", "href")
    tag = _FONT_FAMILY.sub("system-ui, sans-serif", tag)
    if tag.startswith(("<path", "<use")):
        return re.sub(r"(\.\d\d)\d+", r"\1", " ".join(tag.split()))
    return tag


def _rename_ids(svg: str, rename: Callable[[str], str]) -> str:
    """Only inside tags, since a user's text may look like an id."""
    return _TAG.sub(lambda tag: _ID_OR_REFERENCE.sub(lambda found: found[1] + rename(found[2]), tag[0]), svg)
