import html

import pytest

import rig
from support import EXAMPLES

MOUNT = EXAMPLES / "reorientation" / "mechanism.toml"


@pytest.mark.parametrize(
    ("kind", "make"),
    [
        ("prediction", lambda: rig.predict(EXAMPLES / "support" / "strut.toml")),
        ("design", lambda: rig.design(EXAMPLES / "docking" / "claw.toml")),
        ("sweep", lambda: rig.sweep(MOUNT, "A", ["1 um", "5 um"])),
    ],
)
def test_what_a_model_gives_shows_its_report_in_a_notebook(kind, make):
    shown = make()._repr_html_()
    assert shown.startswith("<iframe sandbox")
    assert f": {kind}</h1>" in html.unescape(shown)
