"""Every driver on a bad cable. The symptoms are those that users of other instrument libraries have reported."""

import contextlib
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest

from rig_drivers import BadReply, InstrumentError, LinkError, Silence, Wire
from rig_sim.cable import Cable
from rig_sim.clock import VirtualClock
from rig_sim.device import Mount
from rig_sim.devices.digimatic import DigimaticBox
from rig_sim.faults import Fault
from support.soak import WITH_CHECKSUM, soak
from support.twins import SENSORS, SETUPS, Twin, driver_class, homed, read, scripted


@pytest.mark.parametrize("setup", SETUPS)
def test_with_one_exchange_in_twenty_faulty_no_reading_is_misfiled_and_none_wrong_but_by_a_flipped_bit(setup):
    counts = soak(setup, 1000)
    assert counts["faults"] > 25
    assert counts["right"] > counts["refused"] > 0
    assert counts["misfiled"] == counts["wrong"] == 0
    assert counts["changed"] == 0 or setup not in WITH_CHECKSUM


@pytest.mark.parametrize("kind", ["lost", "late", "cut", "garbled"])
@pytest.mark.parametrize("setup", SENSORS)
def test_a_spoilt_reply_is_an_error_and_the_next_reading_is_right(setup, kind):
    twin = Twin(setup)
    sensor = twin.connect()
    twin.strike(kind)
    with pytest.raises((Silence, BadReply)):
        read(sensor)
    twin.set(7.5)
    assert read(sensor) == pytest.approx(7.5)


@pytest.mark.parametrize("kind", ["doubled", "unasked", "power_cycle"])
@pytest.mark.parametrize("setup", SENSORS)
def test_extra_lines_and_restarts_leave_this_reading_and_the_next_right(setup, kind):
    twin = Twin(setup)
    sensor = twin.connect()
    twin.strike(kind)
    for value in (7.5, 8.5, 9.5):
        twin.set(value)
        assert read(sensor) == pytest.approx(value)


@pytest.mark.parametrize(("lateness", "second"), [(1.9, 7.5), (2.1, 1.25)])
def test_a_reply_without_an_id_is_told_apart_up_to_twice_the_timeout_and_no_further(lateness, second):
    twin = Twin("elcomat", {"timeout": 1.0})
    sensor = twin.connect()
    twin.strike("late", delay=f"{lateness} s")
    with pytest.raises(Silence):
        read(sensor)
    twin.set(7.5)
    assert read(sensor) == pytest.approx(second)


@pytest.mark.parametrize("lateness", range(6, 100, 5))
def test_a_geocom_reply_is_told_apart_however_late_it_is(lateness):
    twin = Twin("geocom")
    theodolite = twin.connect()
    twin.strike("late", delay=f"{lateness} s")
    readings = {}
    for value in range(30):
        twin.set(value)
        with contextlib.suppress(InstrumentError):
            readings[value] = read(theodolite)
    assert 29 in readings
    assert list(readings.values()) == pytest.approx(list(readings), abs=1e-6)


def test_a_late_reading_is_not_taken_for_an_identity():
    twin = Twin("34970a-temperature")
    logger = twin.connect()
    twin.strike("late", delay="13 s")
    with pytest.raises(Silence):
        logger.read_temperature()
    assert logger.identify().model == "HEWLETT-PACKARD 34970A"


@pytest.mark.parametrize("setup", SENSORS)
def test_an_answer_left_unread_by_an_earlier_program_is_not_taken(setup):
    twin = Twin(setup)
    first = twin.connect()
    with mock.patch.object(first.wire, "_receive", side_effect=KeyboardInterrupt), pytest.raises(KeyboardInterrupt):
        read(first)
    twin.clock.sleep(1)
    twin.set(7.5)
    assert read(twin.driver_class(Wire(twin.cable.link()), **twin.keys)) == pytest.approx(7.5)


@pytest.mark.parametrize("setup", SENSORS)
def test_an_unplugged_cable_is_a_link_error_and_a_new_link_works(setup):
    twin = Twin(setup)
    sensor = twin.connect()
    twin.strike("unplugged")
    with pytest.raises(LinkError):
        read(sensor)
    assert read(twin.connect()) == pytest.approx(1.25, abs=0.051)


@pytest.mark.parametrize("setup", SETUPS)
def test_silence_and_garbage_each_say_what_to_try(setup):
    twin = Twin(setup)
    twin.device.receive = lambda data: b""
    with pytest.raises(Silence, match=r"No reply within .* s\. Check the power, the cable.*baud"):
        twin.connect()
    twin.device.receive = lambda data: b"\xf8\x80\x9e\xfe\x78"
    with pytest.raises(BadReply, match="garbled: the baud rate or parity is wrong"):
        twin.connect()


def two_gauges(clock, faults=()):
    mounts = [Mount(f"dial{n}", n, {"channel": n, "unit": "mm"}, length=lambda n=n: n * 1.5) for n in (1, 2)]
    wire = Wire(Cable(DigimaticBox(mounts, clock), clock, faults).link())
    return [driver_class("digimatic")(wire, unit="mm", channel=n) for n in (1, 2)]


def test_gauges_on_one_port_take_turns_when_read_from_two_threads():
    with ThreadPoolExecutor(2) as pool:
        readings = pool.map(lambda gauge: {gauge.read_length() for _ in range(1000)}, two_gauges(VirtualClock()))
    assert list(readings) == [{1.5}, {3.0}]


def test_a_very_late_reply_is_not_filed_under_another_channel():
    first, second = two_gauges(VirtualClock(), [Fault(kind="late", at=1, delay="5 s")])
    with pytest.raises(Silence):
        first.read_length()
    assert second.read_length() == 3.0


@pytest.mark.parametrize("setup", SETUPS)
def test_an_adapter_that_echoes_changes_nothing(setup):
    plain, twin = Twin(setup), Twin(setup, faults=[{"kind": "echo"}])
    plain.connect()
    if setup in SENSORS:
        assert read(twin.connect()) == pytest.approx(1.25, abs=0.051)
    else:
        stage = homed(twin)
        stage.move_to(0.5)
        stage.wait()
        assert (stage.position(), twin.axis.position()) == pytest.approx((0.5, 0.5))
    assert twin.identity == plain.identity


def test_an_echo_that_comes_a_byte_at_a_time_holds_no_false_tmcl_frame():
    version, microsteps = bytes.fromhex("01 88 00 00 00 00 00 00 89"), bytes.fromhex("01 06 8C 00 00 00 00 00 93")
    reply = bytes.fromhex("02 01 64 06 00 00 00 04 71")
    stage = scripted("tmcl", (version, version + b"\x021140V146"), (microsteps, microsteps + reply))
    stage.identify()
    assert stage.stored_settings()[0].value == "16 in a full step of 0.01 mm"
