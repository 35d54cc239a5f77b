from importlib.metadata import EntryPoint, EntryPoints

import pytest

from rig import plugins
from rig.errors import InputError


@pytest.mark.parametrize("theirs", [["json:loads"], ["json:loads", "json:dumps"]])
def test_a_labs_driver_keeps_a_name_that_we_have_taken_up_too(monkeypatch, theirs):
    points = EntryPoints(EntryPoint("text", value, "rig.drivers") for value in ["rig_drivers.text:Text", *theirs])
    monkeypatch.setattr(plugins, "_entry_points", lambda: points)
    if theirs[1:]:
        with pytest.raises(InputError, match="Two installed packages"):
            plugins.load.__wrapped__("drivers", "text")
    else:
        assert plugins.load.__wrapped__("drivers", "text")("[1]") == [1]
