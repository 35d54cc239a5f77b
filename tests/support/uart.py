"""A serial line bit by bit, and a link whose far end has line settings of its own."""

from rig_drivers import LineSettings


def _frame(byte, line):
    data = [byte >> place & 1 for place in range(line.data_bits)]
    parity = {"N": [], "E": [sum(data) % 2], "O": [1 - sum(data) % 2]}[line.parity]
    return [0, *data, *parity, *[1] * line.stop_bits]


def as_heard(data, sent, listening, fast=1.0):
    """What a receiver makes of a burst. It starts on a falling edge and samples each bit in its middle.

    It keeps a byte whose parity or stop bit is wrong, which is the worse case. Its clock runs `fast` times too fast.
    """
    bits = [bit for byte in data for bit in _frame(byte, sent)]
    width = sent.baud / (listening.baud * fast)  # of the receiver's bit, in the sender's

    def level(time):
        return bits[int(time)] if time < len(bits) else 1

    heard, free_at = [], 0
    for edge in (place for place, bit in enumerate(bits) if not bit and (not place or bits[place - 1])):
        if edge >= free_at and not level(edge + width / 2):
            heard.append(sum(level(edge + (1.5 + place) * width) << place for place in range(listening.data_bits)))
            free_at = edge + (1.5 + listening.data_bits + (listening.parity != "N")) * width
    return bytes(heard)


class Line:
    """To a twin that is set to `theirs`. `bursts` are all that the PC has sent, each with its settings."""

    def __init__(self, twin, theirs):
        self._link, self.theirs, self.ours, self.bursts = twin.cable.link(), theirs, LineSettings(), []
        self.now, self.sleep, self.close = self._link.now, self._link.sleep, self._link.close

    def set_line(self, line):
        self.ours = line

    def write(self, data):
        self.bursts.append((data, self.ours))
        self._link.write(as_heard(data, self.ours, self.theirs))

    def read(self, deadline):
        while data := self._link.read(deadline):
            if heard := as_heard(data, self.theirs, self.ours):
                return heard
        return b""

    def drain(self):
        return as_heard(self._link.drain(), self.theirs, self.ours)
