"""One track's Kalman filter, with an acceleration that dies away (Singer, "Estimating Optimal Tracking Filter
Performance for Manned Maneuvering Targets"). Its two axes share one covariance."""

import math

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.sensing.tracking.tracks import MANOEUVRE_TIME

# A track's first columns: position, velocity and acceleration, each in x and y; then the covariance's upper half.
X, Y, VX, VY, AX, AY, PP, PV, PA, VV, VA, AA = range(12)
FILTER_COLUMNS = 12
_FIRST_SPEED = 1.3  # m/s; standard deviations of what is not yet known
_ACCELERATION = 1.2  # m/s^2
_JERKINESS = 0.03  # m^2/s^3; changes of velocity that no steady acceleration explains


@compiled
def start(track: Floats, x: float, y: float, variance: float) -> None:
    track[:] = 0.0
    track[X], track[Y], track[PP], track[VV], track[AA] = x, y, variance, _FIRST_SPEED**2, _ACCELERATION**2 / 4


@compiled
def predict(track: Floats, seconds: float) -> None:
    kept = math.exp(-seconds / MANOEUVRE_TIME)
    to_speed = MANOEUVRE_TIME * (1 - kept)
    to_place = MANOEUVRE_TIME * (seconds - to_speed)
    for axis in range(2):
        track[X + axis] += seconds * track[VX + axis] + to_place * track[AX + axis]
        track[VX + axis] += to_speed * track[AX + axis]
        track[AX + axis] *= kept
    pp = track[PP] + seconds * track[PV] + to_place * track[PA]
    pv = track[PV] + seconds * track[VV] + to_place * track[VA]
    pa = track[PA] + seconds * track[VA] + to_place * track[AA]
    vv, va = track[VV] + to_speed * track[VA], track[VA] + to_speed * track[AA]
    track[PP], track[PV], track[PA] = pp + seconds * pv + to_place * pa, pv + to_speed * pa, kept * pa
    track[VV], track[VA] = vv + to_speed * va + _JERKINESS * seconds, kept * va
    track[AA] = kept**2 * track[AA] + _ACCELERATION**2 * (1 - kept**2)


@compiled
def correct(track: Floats, x: float, y: float, variance: float) -> None:
    """By a measured position and its variance (m^2)."""
    pp, pv, pa, total = track[PP], track[PV], track[PA], track[PP] + variance
    for axis, miss in enumerate((x - track[X], y - track[Y])):
        track[X + axis] += pp * miss / total
        track[VX + axis] += pv * miss / total
        track[AX + axis] += pa * miss / total
    track[PP], track[PV], track[PA] = pp - pp * pp / total, pv - pp * pv / total, pa - pp * pa / total
    track[VV], track[VA], track[AA] = (
        track[VV] - pv * pv / total,
        track[VA] - pv * pa / total,
        track[AA] - pa * pa / total,
    )
