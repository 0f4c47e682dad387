"""Learning, while the robot drives, how its base really answers: delay, brakes, gain and dead band."""

import math
from dataclasses import replace

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.drive.gain_filter import GainFilter
from thalweg.drive.kinematics import Drive
from thalweg.drive.limits import Limits
from thalweg.drive.response import STEP, DriveModel, drive_model, respond
from thalweg.geometry.pose import STOP, Pose, Twist

# The shares of the declared accelerations that the base may have, for speeding up and for braking.
_STRENGTHS = np.array([(1.0, 1.0), (1.0, 0.7), (1.0, 0.5), (1.0, 0.3), (0.7, 0.7), (0.5, 0.5)])
_HALF_BRAKES = 2  # the row of that which is assumed until something has been measured
_TICKS = 512  # steps of the models that are kept
_WINDOW = 0.095  # s of odometry that make one measurement, at least
_LONGEST_WINDOW = 0.45  # s
_MORE_DELAY = 0.6  # s beyond the declared delay that are searched
_NOISE = 0.02  # m/s, of a measured speed
_MEMORY = 0.97  # of the evidence, kept at each measurement that tells the models apart
_PLAUSIBLE = 1.5  # times the best model's misfit, up to which another is not ruled out
_LEAST_SCALE, _MOST_SCALE = 0.75, 1.3  # of a gain that has not been learnt yet
_STILL = 0.003  # m/s


class DriveEstimator:
    """Runs the commands through models of every delay and several strengths, and sees which the odometry follows.

    `drive` holds the gain and dead band to compensate for, and `delay` (s) and `brakes` are the likeliest; each is the
    declared one until the measurements rule that out. `longest_delay` is the most that they allow.
    """

    def __init__(self, drive: Drive, limits: Limits, radius: float, spare_delay: float) -> None:
        """`radius` (m) weighs turning against driving. The delay is taken to be up to `spare_delay` (s) too short."""
        self._declared, self._model, self._spare_delay = drive, drive_model(drive, limits), spare_delay
        self._levers = np.array([1.0, 1.0, radius])
        self._delays = np.arange(round((drive.delay + _MORE_DELAY) / STEP) + 1) * STEP
        self._filters = [GainFilter(*axis) for axis in zip(drive.gain, drive.dead_band, (1.0, 1.0, 4.0), strict=True)]
        self._speeds = np.zeros((len(_STRENGTHS), 3))
        self._travel = np.zeros((_TICKS, len(_STRENGTHS), 3))
        self._commands = np.zeros((_TICKS, 2, 3))  # as meant, and as sent
        self._command = np.zeros((2, 3))
        self._origin, self._tick, self._commanded_at = math.nan, _TICKS, -math.inf
        self._last: tuple[float, Pose] | None = None
        self.drive = drive
        self.forget_delay()
        _add_evidence(
            self._sums, np.zeros(self._sums.shape[1:]), np.zeros(3)
        )  # so that no cycle waits for the compiler

    def forget_delay(self, more: float = 0.0) -> None:
        """Start measuring the delay again. It may now be `more` (s) longer."""
        self._sums: Floats = np.zeros((3, len(_STRENGTHS), len(self._delays), 3))
        self._unconfirmed: list[tuple[float, Floats, Floats]] = []
        self._allowed_delay = self._declared.delay + self._spare_delay + more
        self.delay, self.longest_delay, self.brakes = self._declared.delay, self._allowed_delay, 1.0
        self._likeliest, self._weakest = 0, _HALF_BRAKES

    @property
    def spare_delay(self) -> float:
        """What is left (s) of the allowance for undeclared delay, beyond `longest_delay`."""
        return max(0.0, self._allowed_delay - self.longest_delay)

    @property
    def gain_doubt(self) -> Twist:
        """For each axis, the share by which the base may be faster than it is asked to be."""
        return Twist(*(axis.doubt for axis in self._filters))

    def was_commanded_since(self, time: float) -> bool:
        return self._commanded_at >= time

    def add_command(self, time: float, meant: Twist, sent: Twist) -> None:
        """`meant` is in true speeds, and `sent` is what the base was given for that."""
        self._advance(time)
        self._command[0], self._command[1] = meant, sent
        self._commanded_at = time if meant != STOP else self._commanded_at

    def velocities(self, time: float) -> tuple[Twist, Twist]:
        """What the commands alone make of the velocity: by the likeliest model, and by the slowest to stop."""
        self._advance(time)
        likeliest = self._mean(time - self.delay - STEP, time - self.delay)[self._likeliest]
        slowest = self._mean(time - self.longest_delay - STEP, time - self.longest_delay)[self._weakest]
        return Twist(*likeliest.tolist()), Twist(*slowest.tolist())

    def mean_velocity(self, began: float, ended: float) -> Twist:
        """The likeliest model's, between two times (s) of the last few seconds."""
        return Twist(*self._mean(began - self.delay, ended - self.delay)[self._likeliest].tolist())

    def add_odometry(self, time: float, stamp: float, pose: Pose, *, is_trusted: bool = True) -> None:
        self._advance(time)
        if self._last and 0 <= stamp - self._last[0] < _WINDOW:
            return
        last, self._last = self._last, (stamp, pose)
        is_active = self.was_commanded_since(stamp - self._delays[-1] - 1.0)
        if last and is_trusted and is_active and 0 < stamp - last[0] < _LONGEST_WINDOW:
            measured = np.array(last[1].twist_to(pose, stamp - last[0]))
            self._weigh_models(last[0], stamp, measured)
            self._filter_gains(last[0] - self.delay, stamp - self.delay, measured)

    def _advance(self, time: float) -> None:
        tick = round((time - self._origin) / STEP) if self._origin == self._origin else -1
        if not self._tick <= tick <= self._tick + _TICKS:  # the first call, or the clock has jumped
            self._origin, self._last, self._commanded_at = time - self._tick * STEP, None, -math.inf
        elif tick > self._tick:
            rings = self._travel, self._commands
            _run_models(*rings, self._speeds, _STRENGTHS, self._model, self._command, self._tick, tick)
            self._tick = tick

    def _ticks(self, time: float) -> float:
        return min((time - self._origin) / STEP, float(self._tick))

    def _mean(self, began: float, ended: float) -> Floats:
        """Each strength's mean velocity (N, 3), with no delay."""
        return _mean_velocities(self._travel, self._ticks(ended), (ended - began) / STEP, 1)[:, 0]

    def _weigh_models(self, began: float, ended: float, measured: Floats) -> None:
        span, measured = (ended - began) / STEP, measured * self._levers
        modelled = _mean_velocities(self._travel, self._ticks(ended), span, len(self._delays)) * self._levers
        if np.abs(modelled[0] - modelled[0, 0]).max() < 2 * _NOISE:
            return
        # A base that is switched off or held would look like one with an endless delay.
        self._unconfirmed = [entry for entry in self._unconfirmed if entry[0] > ended - self._delays[-1] - 0.2]
        self._unconfirmed.append((ended, modelled, measured))
        if np.abs(measured).max() > _STILL:
            misfits = [_add_evidence(self._sums, *entry[1:]) for entry in self._unconfirmed]
            self._unconfirmed.clear()
            self._choose(misfits[-1])

    def _choose(self, misfits: Floats) -> None:
        plausible = misfits <= _PLAUSIBLE * misfits.min() + 3 * _NOISE**2
        declared = min(round(self._declared.delay / STEP), len(self._delays) - 1)
        strength = 0 if plausible[0].any() else int(misfits.min(axis=1).argmin())
        delay = self._declared.delay if plausible[strength, declared] else self._delays[misfits[strength].argmin()]
        self._likeliest, self.delay, self.brakes = strength, float(delay), float(_STRENGTHS[strength, 1])
        longest = float(self._delays[plausible.any(axis=0)][-1])
        self.longest_delay = max(self.delay, min(longest, max(self._allowed_delay, self.delay + self._spare_delay / 2)))
        can_be = plausible.any(axis=1)
        self._weakest = next((row for row in (_HALF_BRAKES, 1) if can_be[row] and self.brakes >= 0.5), strength)

    def _filter_gains(self, began: float, ended: float, measured: Floats) -> None:
        modelled = self._mean(began, ended)[self._likeliest].tolist()
        before, after = (self._mean(began + step, ended + step)[self._likeliest].tolist() for step in (-0.05, 0.02))
        lag = 2 * max(self._declared.time_constant)
        ticks = np.arange(int(self._ticks(began - lag)), int(self._ticks(ended))) % _TICKS
        meant, sent = self._commands[ticks, 0], self._commands[ticks, 1]
        lowest, highest, added = meant.min(axis=0), meant.max(axis=0), (sent - meant).mean(axis=0).tolist()
        veer = 0.03 * math.hypot(*modelled[:2]) / self._declared.track  # what unequal wheels make odometry show
        for axis, gain_filter in enumerate(self._filters):
            if lowest[axis] * highest[axis] > 0 and lowest[axis] * modelled[axis] > 0:
                noise = abs(after[axis] - before[axis]) + (veer if axis == 2 else 0.03 * abs(modelled[2]) / 4)
                gain_filter.add(modelled[axis] + added[axis], float(measured[axis]), noise)
        gain, dead_band = zip(*(gain_filter.adopted for gain_filter in self._filters), strict=True)
        if (gain, dead_band) != (self.drive.gain, self.drive.dead_band):
            self.drive = replace(self.drive, gain=gain, dead_band=dead_band)


@compiled
def _run_models(
    travel: Floats,
    commands: Floats,
    speeds: Floats,
    strengths: Floats,
    model: DriveModel,
    command: Floats,
    first: int,
    last: int,
) -> None:
    """Hold `command` from tick `first` to `last`, and write each strength's total travel into the rings."""
    for tick in range(first, last):
        now, then = tick % len(travel), (tick + 1) % len(travel)
        for row in range(len(strengths)):
            share, brakes = strengths[row, 0], strengths[row, 1]
            linear, angular = model.acceleration * share, model.turn_acceleration * share
            weaker = DriveModel(model.closing_x, model.closing_y, model.closing_yaw, linear, angular, brakes / share)
            respond(speeds[row], command[0, 0], command[0, 1], command[0, 2], weaker)
            for axis in range(3):
                travel[then, row, axis] = travel[now, row, axis] + speeds[row, axis] * STEP
                commands[now, 0, axis], commands[now, 1, axis] = command[0, axis], command[1, axis]


@compiled
def _mean_velocities(travel: Floats, ended: float, span: float, delays: int) -> Floats:
    """By strength, delay in ticks and axis: the mean over `span` ticks that end at tick `ended` less the delay."""
    means = np.zeros((travel.shape[1], delays, 3))
    for delay in range(delays):
        for end in range(2):
            tick = ended - delay - span * (1 - end)
            whole, sign = math.ceil(tick), (2 * end - 1) / (span * STEP)
            early, after, before = whole - tick, travel[whole % len(travel)], travel[(whole - 1) % len(travel)]
            for row in range(travel.shape[1]):
                for axis in range(3):
                    means[row, delay, axis] += sign * (early * before[row, axis] + (1 - early) * after[row, axis])
    return means


@compiled
def _add_evidence(sums: Floats, modelled: Floats, measured: Floats) -> Floats:
    """Add one measurement to the fading sums, and give each model's misfit, with each axis at its best scale."""
    misfits = np.zeros(modelled.shape[:2])
    for row in range(modelled.shape[0]):
        for delay in range(modelled.shape[1]):
            for axis in range(3):
                model, seen = modelled[row, delay, axis], measured[axis]
                squares = sums[0, row, delay, axis] = _MEMORY * sums[0, row, delay, axis] + model * model
                products = sums[1, row, delay, axis] = _MEMORY * sums[1, row, delay, axis] + model * seen
                sums[2, row, delay, axis] = _MEMORY * sums[2, row, delay, axis] + seen * seen
                scale = min(max(products / (squares + 1e-12), _LEAST_SCALE), _MOST_SCALE)
                misfits[row, delay] += sums[2, row, delay, axis] - 2 * scale * products + scale * scale * squares
    return misfits
