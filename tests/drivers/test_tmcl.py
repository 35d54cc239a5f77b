"""A TMCL module's own bytes, faults and settings."""

import pytest

from rig_drivers import Identity, InstrumentFault, NotHomed, Wire
from support.twins import Twin, go, homed, scripted

HOME = bytes.fromhex("01 0D 00 00 00 00 00 00 0E")


def frames(*pairs):
    return [(bytes.fromhex(request), bytes.fromhex(reply)) for request, reply in pairs]


MICROSTEPS = ("01 06 8C 00 00 00 00 00 93", "02 01 64 06 00 00 00 08 75")
IS_HOMED = ("01 0A 0A 02 00 00 00 00 17", "02 01 64 0A 52 53 00 02 18")


def test_a_tmcl_module_is_named_moved_read_and_stopped_with_these_bytes():
    stage = scripted(
        "tmcl",
        (bytes.fromhex("01 88 00 00 00 00 00 00 89"), b"\x021310V102"),
        *frames(MICROSTEPS, IS_HOMED, ("01 04 00 00 00 01 5F 90 F5", "02 01 64 04 00 01 5F 90 5B")),
        *frames(IS_HOMED, ("01 04 00 00 FF FF FC 18 17", "02 01 64 04 FF FF FC 18 7D")),
        *frames(("01 06 01 00 00 00 00 00 08", "00 02 01 64 06 FF FF FF FF 69"), IS_HOMED),
        *frames(("01 03 00 00 00 00 00 00 04", ""), ("01 0D 01 00 00 00 00 00 0F", "")) * 2,
        travel=(-4.0, 4.0),
    )
    assert stage.identify() == Identity("Trinamic TMCM-1310", "", "102")
    stage.move_to(90000 / 25600)
    stage.move_to(-1000 / 25600)
    assert stage.position() == pytest.approx(-1 / 25600)  # signed, and not 4294967295
    stage.stop()
    assert not stage.wire.link.left


def test_a_tmcl_refusal_is_put_in_words():
    with pytest.raises(InstrumentFault, match="motor number is out of range"):
        Twin("tmcl").driver_class(Wire(Twin("tmcl").cable.link()), travel=(0, 3), motor=1).identify()


def test_tmcl_positions_follow_the_microstep_setting_of_the_module():
    twin = Twin("tmcl")
    twin.device.receive(bytes.fromhex("01 05 8C 00 00 00 00 04 96"))
    go(homed(twin), 0.5)
    assert twin.axis.position() == pytest.approx(0.5)


def test_a_tmcl_homing_request_that_never_arrived_is_not_taken_for_a_homing():
    twin = Twin("tmcl")
    receive = twin.device.receive
    twin.device.receive = lambda data: b"" if data == HOME else receive(data)
    with pytest.raises(NotHomed, match="did not run"):
        homed(twin)


def test_a_tmcl_module_is_never_told_to_store_anything_so_the_note_of_its_homing_cannot_outlive_a_restart():
    twin = Twin("tmcl")
    stage = homed(twin)
    go(stage, 1.0)
    stage.stop()
    sent = [twin.heard[start : start + 9] for start in range(0, len(twin.heard), 9)]
    assert {frame[1] for frame in sent} == {3, 4, 6, 9, 10, 13, 136}  # neither STAP, 7, nor STGP, 11
    assert {frame[3] for frame in sent if frame[1] == 9} == {2}  # bank 0 holds the module's own settings


def test_a_tmcl_search_that_ends_away_from_zero_is_no_homing():
    twin = Twin("tmcl")
    stage = twin.connect()
    stage.home()
    twin.clock.sleep(10)
    twin.device.receive(bytes.fromhex("01 05 01 00 00 00 00 07 0E"))
    with pytest.raises(NotHomed, match="did not run to its end"):
        stage.wait()
