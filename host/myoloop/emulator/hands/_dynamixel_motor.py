"""One Dynamixel X-series motor, from the control table in ROBOTIS's e-Manual."""

from collections.abc import Iterator

from myoloop.emulator.cpu import FirmwareError

RETURN_DELAY, OPERATING_MODE, TORQUE_ENABLE = 9, 11, 64
D_GAIN, P_GAIN, GOAL_CURRENT, GOAL_POSITION, PRESENT_POSITION = 80, 84, 102, 116, 132
XC330_M288, XM430_W210 = 1240, 1030

_CURRENT_LIMIT = 2352
# What may be written: its size, its largest value, and its value from the factory.
_ITEMS = {
    RETURN_DELAY: (1, 254, 250),
    OPERATING_MODE: (1, 16, 3),
    TORQUE_ENABLE: (1, 1, 0),
    D_GAIN: (2, 16383, 500),
    P_GAIN: (2, 16383, 1100),
    GOAL_CURRENT: (2, _CURRENT_LIMIT, _CURRENT_LIMIT),
    GOAL_POSITION: (4, 4095, 0),
}
_POSITION_MODE, _CURRENT_BASED_MODE = 3, 5
_COUNTS_PER_DEG = 4096 / 360
_SPEED_DEG_S = 450.0
_START_S = 0.3  # the manual gives no figure
_GAIN_DIVISOR = 128


class Motor:
    """``offset_deg`` is how far its horn is from where it should be: the joint is at 0 when it reads 180 less that."""

    def __init__(
        self, number: int, model: int, angle_deg: float, offset_deg: float, noise: Iterator[list[int]]
    ) -> None:
        self.number, self.model = number, model
        self.items = {address: initial for address, (_, _, initial) in _ITEMS.items()}
        self.eeprom_writes = 0
        self.plugged_in, self.hot = True, False
        self.alert = False  # a shutdown, which only a restart ends
        self.object_deg = float("inf")  # where something stops the joint
        self._zero_deg, self._noise = 180 - offset_deg, noise
        self._angle_deg, self._moved_s = angle_deg, 0.0
        self.restart(-_START_S)

    @property
    def on(self) -> bool:
        return bool(self.items[TORQUE_ENABLE])

    def is_listening(self, now_s: float) -> bool:
        return self.plugged_in and now_s >= self._started_s

    def angle_deg(self, now_s: float) -> float:
        """Its gears hold a joint that nothing pushes."""
        if not self.items[TORQUE_ENABLE]:
            return self._angle_deg
        reach_deg = _SPEED_DEG_S * (now_s - self._moved_s)
        wanted_deg = min(self._goal_deg(), self.object_deg) - self._angle_deg
        return self._angle_deg + min(max(wanted_deg, -reach_deg), reach_deg)

    def current(self, now_s: float) -> float:
        """With which it presses on an object, in the units of the goal current."""
        error_counts = (self._goal_deg() - self.angle_deg(now_s)) * _COUNTS_PER_DEG
        limit = self.items[GOAL_CURRENT] if self.items[OPERATING_MODE] == _CURRENT_BASED_MODE else _CURRENT_LIMIT
        return self.on * min(abs(error_counts) * self.items[P_GAIN] / _GAIN_DIVISOR, limit)

    def turn_to(self, angle_deg: float, now_s: float) -> None:
        """By hand. A motor that is on goes back."""
        self._angle_deg, self._moved_s = angle_deg, now_s

    def overheat(self, now_s: float) -> None:
        self.turn_to(self.angle_deg(now_s), now_s)
        self.hot = self.alert = True
        self.items[TORQUE_ENABLE] = 0

    def restart(self, now_s: float) -> None:
        """As after a dip in its supply, or a reboot: all but the EEPROM is lost."""
        self.turn_to(self.angle_deg(now_s), now_s)
        self._reset(TORQUE_ENABLE, D_GAIN, P_GAIN, GOAL_CURRENT)
        self.items[GOAL_POSITION] = self._count(now_s)
        self._started_s: float = now_s + _START_S
        self.alert = self.hot

    def read(self, address: int, size: int, now_s: float) -> bytes:
        if (address, size) == (PRESENT_POSITION, 4):
            return (self._count(now_s) + next(self._noise)[0]).to_bytes(4, "little", signed=True)
        if address in _ITEMS and size == _ITEMS[address][0]:
            return self.items[address].to_bytes(size, "little")
        # The model's number and information, the firmware's version, the ID, the baud rate, and the next three items.
        start = self.model.to_bytes(2, "little") + bytes(4)
        start += bytes([46, self.number, 6, self.items[RETURN_DELAY], 0, self.items[OPERATING_MODE]])
        if address + size > len(start):
            raise FirmwareError(f"the Dynamixel's model cannot read {size} bytes at {address}")
        return start[address : address + size]

    def write(self, address: int, data: bytes, now_s: float) -> None:
        value = int.from_bytes(data, "little")
        if address not in _ITEMS or len(data) != _ITEMS[address][0] or value > _ITEMS[address][1]:
            raise FirmwareError(f"Dynamixel {self.number} cannot take {data.hex(' ')} at address {address}")
        in_eeprom = address < TORQUE_ENABLE
        if (in_eeprom and self.on) or (address == TORQUE_ENABLE and self.alert):
            return
        if address == OPERATING_MODE:
            if value not in (_POSITION_MODE, _CURRENT_BASED_MODE):
                raise FirmwareError(f"the Dynamixel's model has no operating mode {value}")
            self._reset(D_GAIN, P_GAIN, GOAL_CURRENT)
        self._angle_deg, self._moved_s = self.angle_deg(now_s), now_s
        self.items[address] = value
        self.eeprom_writes += in_eeprom

    def _reset(self, *addresses: int) -> None:
        self.items.update({address: _ITEMS[address][2] for address in addresses})

    def _goal_deg(self) -> float:
        return self.items[GOAL_POSITION] / _COUNTS_PER_DEG - self._zero_deg

    def _count(self, now_s: float) -> int:
        return round((self.angle_deg(now_s) + self._zero_deg) * _COUNTS_PER_DEG)
