import threading
from unittest import mock

import pytest

from rig_drivers import BadRequest, Identity, InstrumentFault, NotHomed, Silence, Wire
from rig_drivers.smc100 import Smc100
from rig_sim.axis import Axis, AxisErrors
from rig_sim.cable import Cable
from rig_sim.clock import VirtualClock
from rig_sim.device import Mount
from rig_sim.devices.smc100 import Smc100Chain
from support.twins import PERFECT, STAGES, Twin, homed, scripted

each_stage = pytest.mark.parametrize("setup", STAGES)
MOVE = {"smc100": b"1PA", "tmcl": bytes.fromhex("01 04 00 00")}
HOME = {"smc100": b"1OR", "tmcl": bytes.fromhex("01 0D 00 00 00 00 00 00 0E")}
STOP = {"smc100": b"1ST\r\n", "tmcl": bytes.fromhex("01 03 00 00 00 00 00 00 04")}
SLACK = AxisErrors(step_error=0, lead_error=0, backlash=0.01, scatter=0)


def lines(*pairs):
    return [(request.encode() + b"\r\n", (reply and reply.encode() + b"\r\n") or b"") for request, reply in pairs]


def frames(*pairs):
    return [(bytes.fromhex(request), bytes.fromhex(reply)) for request, reply in pairs]


def go(stage, position):
    stage.move_to(position)
    stage.wait()


def test_an_smc100_is_named_homed_moved_and_stopped_with_these_bytes():
    stage = scripted(
        "smc100",
        *lines(("1VE", "1VE SMC - Controller-driver version 1.00r"), ("1ID?", "1IDMFA-PP")),
        *lines(("1TS", "1TS00000A"), ("1TS", "1TS00000A"), ("1TE", "1TEH"), ("1OR", ""), ("1TE", "1TE@")),
        *lines(("1TS", "1TS00001E"), ("1TS", "1TS000032"), ("1TP", "1TP0"), ("1TS", "1TS000032")),
        *lines(("1TE", "1TE@"), ("1PA-0.123000", ""), ("1TE", "1TE@"), ("1TS", "1TS000028"), ("1TS", "1TS000033")),
        *lines(("1TP", "1TP-0.123"), ("1TS", "1TS000033"), ("1ST", ""), ("1ST", "")),
        travel=(-1.0, 1.0),
    )
    assert stage.identify() == Identity("Newport SMC100 with MFA-PP", "", "SMC - Controller-driver version 1.00r")
    stage.home()
    stage.wait()
    go(stage, -0.123)
    stage.stop()
    assert not stage.wire.link.left


@pytest.mark.parametrize(
    ("status", "words"),
    [("00020F", "positive limit switch"), ("00400B", "homing timed out"), ("011010", "short circuit and the supply")],
)
def test_an_smc100_fault_is_put_in_words(status, words):
    with pytest.raises(InstrumentFault, match=words):
        scripted("smc100", *lines(("1TS", f"1TS{status}"), ("1ST", ""), ("1ST", ""))).wait()


def test_an_smc100_refusal_is_found_although_the_move_has_no_reply():
    stage = scripted("smc100", *lines(("1TE", "1TE@"), ("1PA2.000000", ""), ("1TE", "1TEG")))
    with pytest.raises(InstrumentFault, match="SL and SR"):
        stage.move_to(2.0)


def test_an_smc100_fault_that_a_position_query_cleared_is_still_reported():
    polls = [("1TP", "1TP1"), ("1TS", "1TS010028"), ("1TS", "1TS000033"), ("1ST", ""), ("1ST", "")]
    stage = scripted("smc100", *lines(*polls))
    stage.position()
    with pytest.raises(InstrumentFault, match="supply voltage"):
        stage.wait()


def test_chained_smc100s_move_and_stop_each_on_its_own():
    clock = VirtualClock()
    axes = {address: Axis(clock, PERFECT, 0) for address in (1, 12)}
    chain = Smc100Chain([Mount(str(n), n, {"address": n}, axis=axis) for n, axis in axes.items()], clock)
    wire = Wire(Cable(chain, clock).link())
    first, second = (Smc100(wire, address=address, travel=(0, 3)) for address in axes)
    for stage in (first, second):
        stage.home()
        stage.wait()
    first.move_to(2.0)
    second.move_to(3.0)
    second.stop()
    first.wait()
    assert axes[1].position() == pytest.approx(2.0)
    assert not axes[12].moving
    assert axes[12].position() < 0.1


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
    twin.device.receive = lambda data: b"" if data == HOME["tmcl"] else receive(data)
    with pytest.raises(NotHomed, match="did not run"):
        homed(twin)


@each_stage
@pytest.mark.parametrize("kind", ["lost", "late", "garbled"])
@pytest.mark.parametrize("request_", range(12))
def test_whichever_reply_fails_a_homing_and_a_relative_move_are_each_sent_once(setup, kind, request_):
    twin = Twin(setup)
    stage = homed(twin)
    go(stage, 0.1)
    twin.heard.clear()
    twin.strike(kind, after=request_)
    stage.home()
    stage.wait()
    twin.strike(kind, after=request_)
    stage.move_by(0.5)
    stage.wait()
    assert (twin.heard.count(HOME[setup]), twin.heard.count(MOVE[setup])) == (1, 1)
    assert twin.axis.position() == pytest.approx(0.5)


@each_stage
def test_three_hundred_steps_end_on_the_limit_of_travel(setup):
    twin = Twin(setup)
    stage = homed(twin)
    for _ in range(300):
        stage.move_by(0.01)
        stage.wait()
    assert twin.axis.position() == pytest.approx(3.0, abs=1e-9)


@each_stage
@pytest.mark.parametrize(("approach", "landings"), [(None, [1, 1.01]), ("up", [1, 1]), ("down", [1.01, 1.01])])
def test_approach_from_one_side_takes_the_backlash_out(setup, approach, landings):
    twin = Twin(setup, {"approach": approach}, errors=SLACK)
    stage = homed(twin)
    found = []
    for start in (0.5, 2.0):
        go(stage, start)
        go(stage, 1.0)
        found.append(twin.axis.position())
    assert found == pytest.approx(landings)


@each_stage
def test_an_overrun_beyond_the_travel_is_refused_before_a_byte_is_sent(setup):
    twin = Twin(setup, {"approach": "up"})
    stage = homed(twin)
    go(stage, 1.0)
    twin.heard.clear()
    with pytest.raises(BadRequest, match=r"by way of -0\.04 mm"):
        stage.move_to(0.01)
    assert not twin.heard


@each_stage
def test_after_a_stop_the_second_leg_of_an_approach_is_not_driven(setup):
    twin = Twin(setup, {"approach": "down"})
    stage = homed(twin)
    stage.move_to(2.0)
    twin.clock.sleep(0.5)
    stage.stop()
    twin.heard.clear()
    with pytest.raises(InstrumentFault, match="stopped"):
        stage.wait()
    stage.wait()
    assert MOVE[setup] not in twin.heard
    assert stage.position() == pytest.approx(twin.axis.position(), abs=1e-4)
    assert 0.9 < stage.position() < 1.2


@each_stage
@pytest.mark.parametrize("write", range(1, 4))
def test_a_stop_that_lands_while_a_move_is_being_set_up_still_holds(setup, write):
    twin = Twin(setup)
    link = twin.cable.link()
    stage = homed(twin, link)
    stage.stop()  # so that the relative move has to ask where it is
    writes, send = iter(range(1, 99)), link.write
    link.write = lambda data: (next(writes) == write and stage.stop(), send(data))
    stage.move_by(2.0)
    assert not twin.axis.moving


@each_stage
def test_a_stop_goes_out_at_once_after_a_broken_exchange_and_while_another_thread_has_the_wire(setup):
    twin = Twin(setup)
    link = twin.cable.link()
    stage = homed(twin, link)
    stage.move_to(3.0)
    with mock.patch.object(stage.wire, "_receive", side_effect=KeyboardInterrupt), pytest.raises(KeyboardInterrupt):
        stage.wait()
    twin.heard.clear()
    where = twin.axis.position()
    with stage.wire.lock:
        stopper = threading.Thread(target=stage.stop, daemon=True)
        stopper.start()
        stopper.join(20)
        assert twin.heard.startswith(STOP[setup])
    assert (twin.axis.moving, twin.axis.position()) == (False, where)
    assert stage.position() == pytest.approx(where, abs=1e-4)


@each_stage
def test_a_stopped_homing_leaves_the_stage_still_and_not_homed(setup):
    twin = Twin(setup)
    stage = twin.connect()
    stage.home()
    stage.stop()
    assert not twin.axis.moving
    with pytest.raises(InstrumentFault, match="stopped"):
        stage.wait()
    with pytest.raises(NotHomed):
        stage.position()


@each_stage
@pytest.mark.parametrize(("goal", "side"), [(5.0, "positive"), (-1.0, "negative")])
def test_a_limit_switch_is_named_and_homing_recovers(setup, goal, side):
    twin = Twin(setup, {"travel": (-5.0, 5.0)})
    stage = homed(twin)
    with pytest.raises(InstrumentFault, match=f"{side}.* limit switch"):
        go(stage, goal)
    stage.home()
    stage.wait()
    assert twin.axis.position() == 0


@each_stage
def test_a_stalled_stage_is_stopped_at_the_deadline(setup):
    twin = Twin(setup, {"move_timeout": 10.0})
    stage = homed(twin)
    twin.strike("stall")
    start = twin.clock.now()
    with pytest.raises(InstrumentFault, match="not arrived after 10 s"):
        go(stage, 1.0)
    assert twin.clock.now() - start == pytest.approx(10, abs=0.5)
    assert not twin.axis.moving


@each_stage
def test_a_stage_that_falls_silent_during_a_move_is_told_to_stop(setup):
    twin = Twin(setup)
    stage = homed(twin)
    stage.move_to(3.0)
    twin.heard.clear()
    for request in range(5):
        twin.strike("lost", after=request)
    with pytest.raises(Silence):
        stage.wait()
    assert STOP[setup] in twin.heard


@each_stage
@pytest.mark.parametrize("request_", range(8))
def test_a_power_cycle_at_any_point_of_a_move_is_a_lost_reference(setup, request_):
    twin = Twin(setup)
    stage = homed(twin)
    twin.strike("power_cycle", after=request_)
    with pytest.raises(NotHomed):
        go(stage, 1.0)


@each_stage
def test_a_new_driver_finds_a_homed_stage_still_homed(setup):
    twin = Twin(setup)
    go(homed(twin), 1.5)
    assert twin.connect().position() == pytest.approx(1.5)


@each_stage
@pytest.mark.parametrize("homing", [False, True])
@pytest.mark.parametrize("spoilt", range(2))
def test_a_stop_gets_through_although_a_stray_byte_spoils_one_of_its_requests(setup, homing, spoilt):
    twin = Twin(setup)
    link = twin.cable.link()
    stage = homed(twin, link)
    twin.axis.stall()
    stage.home() if homing else stage.move_to(3.0)
    assert twin.axis.moving
    writes, send = iter(range(9)), link.write
    link.write = lambda data: send(b"\xff" + data[: 8 if setup == "tmcl" else None] if next(writes) == spoilt else data)
    stage.stop()
    assert not twin.axis.moving


@each_stage
@pytest.mark.parametrize("stop_first", [False, True])
def test_a_stop_in_the_middle_of_a_position_query_does_not_change_the_position(setup, stop_first):
    twin = Twin(setup)
    link = twin.cable.link()
    stage = homed(twin, link)
    go(stage, 1.5)
    send = link.write

    def write_with_a_stop(data):
        link.write = send
        for step in (stage.stop, lambda: send(data))[:: 1 if stop_first else -1]:
            step()

    link.write = write_with_a_stop
    assert [stage.position(), stage.position()] == pytest.approx([1.5, 1.5])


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


@pytest.mark.parametrize(("stored", "hiding"), [(("0", "0"), []), (("0.01", "0"), ["BA"]), (("0", "2e-3"), ["BH"])])
def test_an_smc100_tells_its_stored_compensation(stored, hiding):
    asked = [("1BA?", f"1BA{stored[0]}"), ("1BH?", f"1BH{stored[1]}"), ("1VA?", "1VA0.4"), ("1AC?", "1AC1.6")]
    settings = scripted("smc100", *lines(*asked)).stored_settings()
    assert [one.name[-2:] for one in settings if one.hides_backlash] == hiding
    assert [one.value for one in settings[2:]] == ["0.4 mm/s", "1.6 mm/s²"]


def test_an_smc100_that_does_not_tell_its_settings_is_still_usable():
    [setting] = scripted("smc100", *lines(("1BA?", "")) * 5).stored_settings()
    assert "taken to compensate nothing" in setting.value


def test_an_smc100_that_is_busy_after_each_request_hears_every_command():
    twin, last = Twin("smc100"), [-1.0]
    receive = twin.device.receive

    def busy(data):
        heard, last[0] = twin.clock.now() - last[0] > 0.016, twin.clock.now()
        return receive(data) if heard else pytest.fail(f"{data} was ignored")

    twin.device.receive = busy
    go(homed(twin), 1.0)
    assert twin.axis.position() == pytest.approx(1.0)
