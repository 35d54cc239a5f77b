import pytest

from rig_drivers import BadReply, Identity, InstrumentFault, Wire
from rig_drivers.keysight import KeysightLvdt, KeysightThermometer
from rig_sim.cable import Cable
from rig_sim.clock import VirtualClock
from rig_sim.device import Mount
from rig_sim.devices.logger import Logger
from support.twins import scripted

COUPLE = (
    b"*CLS;:CONF:TEMP TC,K,(@101);:TEMP:TRAN:TC:RJUN:TYPE INT,(@101);:TEMP:TRAN:TC:CHEC ON,(@101);"
    b":FORM:READ:CHAN ON;:READ?\n"
)
VOLTS = b"*CLS;:CONF:VOLT:DC 10,(@102);:FORM:READ:CHAN ON;:READ?\n"
NO_ERROR = (b"SYST:ERR?\n", b'+0,"No error"\n')


@pytest.mark.parametrize(
    ("reply", "identity"),
    [
        (b"HEWLETT-PACKARD,34970A,0,13-2-2\r\n", Identity("HEWLETT-PACKARD 34970A", "", "13-2-2")),
        (b"Agilent Technologies,34972A,MY123,1.17\n", Identity("Agilent Technologies 34972A", "MY123", "1.17")),
    ],
)
def test_a_logger_is_known_under_any_of_its_makers_names(reply, identity):
    assert scripted("34970a-lvdt", (b"*IDN?\n", reply)).identify() == identity


def test_a_thermocouple_is_read_with_the_internal_junction_and_the_open_check():
    assert scripted("34970a-temperature", (COUPLE, b"+2.47150000E+01,101\n"), NO_ERROR).read_temperature() == 24.715


@pytest.mark.parametrize(
    ("probe", "words"), [("pt100", b"RTD,85"), ("pt100-4wire", b"FRTD,85"), ("thermistor-5k", b"THER,5000")]
)
def test_a_resistance_probe_is_read_without_thermocouple_settings(probe, words):
    request = b"*CLS;:CONF:TEMP " + words + b",(@101);:FORM:READ:CHAN ON;:READ?\n"
    logger = scripted("34970a-temperature", (request, b"+2.00000000E+01,101\n"), NO_ERROR, probe=probe)
    assert logger.read_temperature() == 20


def test_an_lvdt_voltage_is_scaled_to_millimetres():
    assert scripted("34970a-lvdt", (VOLTS, b"-5.00000000E-01,102\n"), NO_ERROR).read_length() == -1.25


@pytest.mark.parametrize(
    ("reply", "queue", "error", "cause"),
    [
        (b"+9.90000000E+37,102\n", NO_ERROR[1], InstrumentFault, "overloaded"),
        (b"-9.90000000E+37,102\n", NO_ERROR[1], InstrumentFault, "overloaded"),
        (b"+1.00000000E+00,103\n", NO_ERROR[1], BadReply, "channel 103, not 102"),
        (b"+1.00000000E+00,102\n", b'-221,"Settings conflict"\n', InstrumentFault, "-221, .Settings conflict"),
        (b"", b'-222,"Data out of range"\n', InstrumentFault, "-222"),
    ],
)
def test_an_overload_another_channel_or_a_queued_error_is_no_reading(reply, queue, error, cause):
    with pytest.raises(error, match=cause):
        scripted("34970a-lvdt", (VOLTS, reply), (NO_ERROR[0], queue)).read_length()


@pytest.fixture
def wire():
    clock = VirtualClock()
    mounts = [
        Mount("lvdt", 1, {"channel": 105, "per_volt": 0.5}, length=lambda: 0.75),
        Mount("air", 1, {"channel": 101}, temperature=lambda: 21.5),
    ]
    return Wire(Cable(Logger(mounts, clock), clock).link())


def test_channels_of_one_logger_each_get_their_own_value_in_any_order(wire):
    lvdt, air = KeysightLvdt(wire, channel=105, per_volt=0.5), KeysightThermometer(wire, channel=101)
    assert [lvdt.read_length(), air.read_temperature(), lvdt.read_length()] == [0.75, 21.5, 0.75]


def test_a_broken_thermocouple_is_an_error_and_not_room_temperature(wire):
    with pytest.raises(InstrumentFault, match="broken or not connected"):
        KeysightThermometer(wire, channel=102).read_temperature()


def test_a_channel_that_the_logger_lacks_does_not_get_the_reading_of_the_one_before(wire):
    KeysightThermometer(wire, channel=101).read_temperature()
    with pytest.raises(InstrumentFault, match="-222"):
        KeysightThermometer(wire, channel=301).read_temperature()


@pytest.mark.parametrize("reply", [b"", b"+1.00000000E+00,102\n"])
def test_a_logger_that_was_left_scanning_is_told_how_to_end_the_scan_and_its_card_is_not_blamed(reply):
    scanning = (NO_ERROR[0], b'+261,"Not able to execute while scan initiated"\n')
    with pytest.raises(InstrumentFault, match=r"running a scan.*Scan key.*ABORt\.$"):
        scripted("34970a-lvdt", (VOLTS, reply), scanning).read_length()
