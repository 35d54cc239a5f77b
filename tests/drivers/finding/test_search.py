"""The search of one port, on a line that garbles what is sent at the wrong settings."""

from dataclasses import replace

import pytest

from rig_drivers import BadReply, LineSettings, LinkError, Silence
from rig_drivers.finding.search import RATES, search
from support.twins import Twin, driver_class
from support.uart import Line

FOUND_AS = ["geocom", "gsi-online", "elcomat", "digimatic", "opto-rs", "heidenhain-nd", "heidenhain-nd 287"]
FOUND_AS += ["34970a-temperature", "smc100", "tmcl", "text thermometer"]


def searched(twin, theirs=None):
    line = Line(twin, theirs or twin.driver_class.line)
    return search(line, line.set_line, lambda _: None)


@pytest.mark.parametrize("setup", FOUND_AS)
def test_each_instrument_is_found_at_each_rate_with_the_serial_number_that_its_driver_gives(setup):
    known = Twin(setup)
    known.connect()
    for baud in RATES:
        twin, theirs = Twin(setup), replace(driver_class(setup).line, baud=baud)
        found = searched(twin, theirs)
        assert (found.sighting.driver, found.sighting.serial) == (setup.split()[0], known.identity.serial)
        assert (found.line.baud, found.line.data_bits, found.line.parity) == (baud, theirs.data_bits, theirs.parity)
        assert twin.clock.now() < 50
        twin.connect()  # the search has left nothing behind that a driver trips over


@pytest.mark.parametrize("setup", FOUND_AS[:-1])
def test_an_instrument_at_its_usual_settings_is_found_within_seconds(setup):
    twin = Twin(setup)
    assert searched(twin).line == twin.driver_class.line
    assert twin.clock.now() < 15


@pytest.mark.parametrize("baud", RATES)
def test_a_gsi_theodolite_without_parity_is_told_from_one_with_it(baud):
    assert searched(Twin("gsi-online"), LineSettings(baud)).line == LineSettings(baud)


@pytest.mark.parametrize("setup", FOUND_AS)
def test_a_link_with_no_line_to_set_gives_the_instrument_and_no_rate(setup):
    found = search(Twin(setup).cable.link(), None, lambda _: None)
    assert (found.sighting.driver, found.line) == (setup.split()[0], None)


@pytest.mark.parametrize(
    "fault", [{"kind": "echo"}, {"kind": "deaf_start", "duration": "1.5 s"}, {"kind": "lost", "at": 1}]
)
@pytest.mark.parametrize("setup", FOUND_AS[:-1])
def test_an_echo_a_slow_start_or_a_lost_reply_hides_no_instrument(setup, fault):
    assert searched(Twin(setup, faults=(fault,))).sighting.driver == setup.split()[0]


@pytest.mark.parametrize("faults", [(), ({"kind": "echo"},)], ids=["silent", "loopback"])
def test_a_port_with_nothing_on_it_is_given_up_well_within_a_minute(faults):
    twin = Twin("tmcl", {"address": 77}, faults)
    with pytest.raises(Silence, match="Nothing answered"):
        search(twin.cable.link(), lambda line: None, lambda _: None)
    assert twin.clock.now() < 50


def test_something_unknown_is_quoted_with_its_rate_and_is_given_no_driver():
    twin = Twin("elcomat")
    twin.device.receive = lambda data: b"S S   12.345 g\r\n" * data.endswith(b"\r\n")
    with pytest.raises(BadReply, match=r"'S S   12\.345 g' at 38400 baud"):
        searched(twin, LineSettings(38400))
    assert twin.clock.now() < 60


def test_a_line_that_came_unasked_is_no_answer():
    twin = Twin("tmcl", {"address": 77}, ({"kind": "unasked", "at": 1, "text": "+001.250"},))
    with pytest.raises((Silence, BadReply)):
        search(twin.cable.link(), None, lambda _: None)


def test_an_instrument_that_drops_requests_while_it_refuses_one_is_found():
    twin, busy_until = Twin("gsi-online"), [0.0]
    receive = twin.device.receive

    def one_at_a_time(data):
        if twin.clock.now() < busy_until[0]:
            return b""
        reply = receive(data)
        busy_until[0] = twin.clock.now() + 0.9 * bool(reply)
        return reply

    twin.device.receive = one_at_a_time
    assert searched(twin, LineSettings(9600)).sighting.serial == "4711"


def test_a_rate_that_the_adapter_refuses_is_passed_over():
    line = Line(Twin("geocom"), LineSettings(4800))

    def set_line(settings):
        if settings.baud > 19200 or settings.data_bits == 7:
            raise LinkError("refused")
        line.set_line(settings)

    assert search(line, set_line, lambda _: None).line.baud == 4800
