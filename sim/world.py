"""The simulated world: the unit's true pose, the room's temperature, and what each instrument sees of them.

The geometry here is computed separately from the pose solver, so that a sign error cannot cancel itself.
"""

import functools
import math
import random
from collections import deque
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from rig import units
from rig.bench import Bench, Instrument
from rig.bench.geometry import vertical

from .axis import LEAST_TRAVEL, Axis
from .camera import SimulatedCamera
from .clock import Clock
from .device import Mount, Telescope
from .lifter import SimulatedLifter
from .rotations import rotation
from .settings import SimSettings
from .transients import PoseChange, transient
from .tripods import Tripods
from .unit import SimulatedUnit

CYCLE_TIME = 180.0  # s that the simulated operator allows for each cycle
_ROOM = 20.0  # °C
_CHAMBER_LAG = 300.0  # s in which the unit comes within 1/e of the chamber's setting
_USUAL_NOISE = {"angle": 0.5 * units.ARCSEC, "gauge": 0.0005, "thermometer": 0.02, "stage": 0.0}
_Reading = TypeVar("_Reading")


class World:
    def __init__(self, bench: Bench, settings: SimSettings, seed: int, clock: Clock) -> None:
        self.unit = SimulatedUnit(bench, settings, seed)
        self.cycle: int | None = None  # None until a run counts them; the room then warms by the clock
        self.waited = 0.0  # s for which the procedure has waited, on top of the time of its cycles
        self._bench, self._settings, self._seed, self._clock = bench, settings, seed, clock
        self._build = random.Random(f"world {seed}")
        self._noise = {name: random.Random() for name in bench.instruments}
        self._first_reading_noise = random.Random()
        self._unread: set[str] = set()  # sensors, since the unit was last handled or moved
        self._handlings: deque[PoseChange] = deque(maxlen=4)
        self._sights: dict[str, Callable[[], tuple[float, float]]] = {}
        self._axes: list[tuple[Axis, np.ndarray]] = []
        self._lifter: SimulatedLifter | None = None
        self.tripods = Tripods(bench, settings, seed) if bench.cubes else None
        self._chamber = (_ROOM, 0.0)  # its setting, and `waited` when that was made
        self.cameras = {
            one.name: SimulatedCamera(one, settings.focus, self.blur, settings.noise) for one in bench.of_kind("camera")
        }
        self.mounts = {name: self._mount(one) for name, one in bench.instruments.items()}
        self._reseed(0, 0)
        for name in self._sights:
            self.aim(name)

    def begin_cycle(self, cycle: int, take: int) -> None:
        """Start a cycle. Its random numbers depend only on the seed and the cycle, so a resume changes none."""
        self.cycle = cycle
        self._reseed(cycle, take)

    def temperature(self) -> float:
        seconds = self._clock.now() if self.cycle is None else self.cycle * CYCLE_TIME + self.waited
        setting, since = self._chamber
        chamber = (_ROOM - setting) * math.expm1((since - self.waited) / _CHAMBER_LAG)
        return _ROOM + chamber + self._settings.warming * seconds / 3600

    def set_chamber(self, temperature: float) -> None:
        """Set the chamber. It starts from room temperature each time, so that a resume changes no result."""
        self._chamber = (temperature, self.waited)

    def blur(self) -> float:
        """Return the σ of the image, in pixels. The lens is on the first stage."""
        focus = self._settings.focus
        best = focus.best + focus.per_degree * (self.temperature() - _ROOM)
        defocus = sum(axis.position() / (1 + axis.errors.lead_error) - best for axis, _ in self._axes[:1])
        return math.hypot(focus.blur, focus.blur_per_mm * defocus)

    def drift(self) -> list[float]:
        """Return the thermal drift of the stand, which carries both the base and the unit."""
        warmer, settings = self.temperature() - _ROOM, self._settings
        return [settings.tilt_per_degree * warmer] * 3 + [settings.shift_per_degree * warmer] * 3

    def pose(self) -> list[float]:
        """Return the true rotation vector (rad) and translation (mm) of the bench's point."""
        lift = self._lifter.lift() if self._lifter else [0.0] * 6
        pose = [sum(parts) for parts in zip(self.unit.pose, self.drift(), lift, strict=True)]
        for axis, frame in self._axes:
            tilt = np.array([*axis.tilt(), 0.0]) @ frame
            translation = np.array([*axis.decentre(), axis.position()]) @ frame
            pose = (pose + np.concatenate([tilt, translation])).tolist()
        return pose

    def disturbed(self, before: Sequence[float]) -> None:
        """Note that a stage or the operator has moved something. `before` is the unit's own pose until then."""
        if self._lifter:
            self._lifter.follow()
        self._unread = {name for name, one in self._bench.instruments.items() if one.reads_by_itself}
        if self.unit.pose != before:
            now = self._clock.now()
            self._handlings.append(PoseChange(now, now, np.subtract(self.unit.pose, before)))

    def restart_draws(self) -> None:
        """Restart the random numbers of the sensors and stages, as at the start of this cycle."""
        for index, stream in enumerate((*self._noise.values(), self._first_reading_noise)):
            stream.seed(self._key + index)
        for index, (axis, _) in enumerate(self._axes):
            axis.reseed(self._key + index)
        for index, camera in enumerate(self.cameras.values()):
            camera.reseed(self._key + index)

    def aim(self, name: str, target: str | None = None, face: int = 1) -> None:
        """Bring a theodolite onto autocollimation: on a target and in that face, or on its mirror as it stands."""
        telescope = self.mounts[name].telescope
        if telescope and self.tripods and name in self.tripods.stations and (target or name not in self._sights):
            hz, v = self.tripods.circles(name, target, face, {"base": self.drift()[:3], "unit": self.pose()[:3]})
            in_hz, in_v = self._sample_noise(self._bench.instruments[name], 2)
            telescope.hz, telescope.v = (
                (hz + in_hz + self._zero_shift(self._bench.instruments[name])) % math.tau,
                v + in_v,
            )
        elif telescope and name in self._sights:
            settings, (hz, v) = self._settings, self._sights[name]()
            face_two = face == 2 if target else telescope.v > math.pi
            if name in settings.changed_face:
                face_two = (name in settings.face_two) != ((self.cycle or 0) >= settings.changed_face[name])
            if face_two:  # face I has each error once, within its zeros; here both have the other sign
                hz, v = hz + math.pi - 2 * settings.collimation, math.tau - v + 2 * settings.index_error
            telescope.hz, telescope.v = hz % math.tau, v

    def _reseed(self, cycle: int, take: int) -> None:
        self.unit.begin_cycle(cycle, take)
        if self.tripods:
            self.tripods.begin_cycle(cycle, take)
        self._key = ((self._seed << 40) + cycle << 16) + take << 16
        self.restart_draws()

    def _sample_noise(self, one: Instrument, count: int = 1) -> list[float]:
        """Return `count` samples of the sensor's noise.

        A run discards the first reading after a disturbance. That reading has its own random stream, so that it does
        not change the noise of the readings that are kept.
        """
        stream = self._first_reading_noise if one.name in self._unread else self._noise[one.name]
        self._unread.discard(one.name)
        return [
            stream.gauss(0.0, self._settings.noise * (one.accuracy or _USUAL_NOISE[one.kind])) for _ in range(count)
        ]

    def _pose_seen_by(self, one: Instrument) -> list[float]:
        if one.on_base:
            return self.drift()
        lag, ring = self._settings.lag.get(one.name), self._settings.ring
        if not (one.reads_by_itself and (lag or ring)):  # a person waits until the needle or the cross-hair rests
            return self.pose()
        motions = [*self._handlings]
        for axis, frame in self._axes:
            motions += [
                PoseChange(start, end, np.append(np.zeros(3), way * frame[2])) for start, end, way in axis.recent
            ]
        return [float(part) for part in self.pose() + transient(motions, self._clock.now(), lag, ring)]

    def _stuck_if_set(self, one: Instrument, read: Callable[[], _Reading]) -> Callable[[], _Reading]:
        if one.name not in self._settings.stuck:
            return read
        held = functools.cache(read)
        return lambda: held() if (self.cycle or 0) >= self._settings.stuck[one.name] else read()

    def _zero_shift(self, one: Instrument) -> float:
        bumps = [
            bump for bump in self._settings.bump if bump.instrument == one.name and bump.cycle <= (self.cycle or 0)
        ]
        return sum(bump.angle if one.kind == "angle" else bump.length for bump in bumps)

    def _mount(self, one: Instrument) -> Mount:
        drawn = self._build.randrange(100_000, 1_000_000)
        # It is the instrument that the bench file names, if its protocol can spell that number.
        serial = int(one.serial) if one.serial.isdecimal() else one.serial if one.driver == "text" else None
        identity = (one.name, serial or drawn, one.settings)
        if one.kind == "stage":
            return Mount(*identity, axis=self._axis(one))
        if one.kind == "camera":
            return Mount(*identity)
        if one.name == self._settings.focus.gauge:
            return Mount(*identity, length=lambda: 1 / self.blur() + self._sample_noise(one)[0])
        if one.kind == "gauge":
            return Mount(*identity, length=self._gauge(one))
        if one.kind == "thermometer":
            return Mount(*identity, temperature=lambda: self.temperature() + self._sample_noise(one)[0])
        if self._bench.sights_cubes_alone(one):
            return Mount(*identity, telescope=Telescope(0.0, math.pi / 2), temperature=self.temperature)
        if one.needs_aiming:
            # The first circle is zeroed on its mirror, as people do, so its readings fall either side of 0°.
            zero = self._build.uniform(0, math.tau) if self._sights else self._build.uniform(-1, 1) * units.ARCSEC
            self._sights[one.name] = self._sight(one, zero)
            telescope = Telescope(0.0, 1.5 * math.pi if one.name in self._settings.face_two else 0.5 * math.pi)
            return Mount(*identity, telescope=telescope, temperature=self.temperature)
        sight = self._sight(one, self._build.uniform(-30, 30) * units.ARCSEC)

        def tilt() -> tuple[float, float]:
            hz, v = sight()
            return hz, v - math.pi / 2

        return Mount(*identity, tilt=tilt, temperature=self.temperature)

    def _sight(self, one: Instrument, zero: float) -> Callable[[], tuple[float, float]]:
        up, towards = np.array(vertical(one, self._bench)), -np.array(one.mirror_normal)
        left = np.cross(up, towards) / np.linalg.norm(np.cross(up, towards))
        frame = np.array([np.cross(left, up), left, up])
        line = rotation(left * self._build.uniform(-60, 60) * units.ARCSEC) @ towards  # no mirror is glued quite true

        def sight() -> tuple[float, float]:
            ahead, leftwards, upwards = (frame @ (rotation(self._pose_seen_by(one)[:3]) @ line)).tolist()
            hz = zero + self._zero_shift(one) - math.atan2(leftwards, ahead)
            in_hz, in_v = self._sample_noise(one, 2)
            return hz + in_hz, math.pi / 2 - math.asin(upwards) + in_v

        return self._stuck_if_set(one, sight)

    def _gauge(self, one: Instrument) -> Callable[[], float]:
        stage_way = next((stage.direction for stage in self._bench.of_kind("stage")), None)
        way, zero = np.array(one.direction or stage_way or (0.0, 0.0, 1.0)), self._build.uniform(-0.5, 0.5)
        arm = np.array(one.at) - self.unit.point if one.at else np.zeros(3)

        def length() -> float:
            pose = self._pose_seen_by(one)
            return (
                zero
                + self._zero_shift(one)
                + float(way @ (pose[3:] + rotation(pose[:3]) @ arm - arm))
                + self._sample_noise(one)[0]
            )

        return self._stuck_if_set(one, length)

    def _axis(self, one: Instrument) -> Axis:
        along = np.array(one.direction or (0.0, 0.0, 1.0))
        second = np.cross(along, np.eye(3)[np.argmin(np.abs(along))])
        second /= np.linalg.norm(second)
        travel = one.settings.get("travel") or LEAST_TRAVEL
        axis = Axis(self._clock, self.unit.axis_errors(one), self._build.getrandbits(32), travel)
        if (reseating := self._bench.reseating) and reseating.stage == one.name:
            self._lifter = SimulatedLifter(axis, along, reseating, self._settings.lifts_at, self.unit)
        else:
            self._axes.append((axis, np.array([np.cross(second, along), second, along])))
        return axis
