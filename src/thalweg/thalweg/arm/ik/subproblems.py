"""The equations in one and two angles that closed forms reduce to (Elias and Wen, "IK-Geo").

An angle is a unit complex number. Each solver also gives a `miss`, which is 0 for an exact root and grows as the
equation gets further from having one, and a `doubt`.
"""

import math

from thalweg.compiled import compiled

# A root is SURE; or ROUGH, so that it must be polished; or FREE, where any angle serves and a given one was taken.
SURE, ROUGH, FREE = 0, 1, 2
_NOTHING = 1e-7  # a coefficient below this leaves its angle free
_NEARLY_DOUBLE = 1e-5  # from a cosine of 1, where a root loses half of its digits
_FLAT, _NEARLY_FLAT = 1e-9, 1e-5  # of a 2x2 matrix's determinant over its squared norm

Pair = tuple[complex, complex]


@compiled
def square(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@compiled
def turn_between(start: complex, end: complex, free: complex) -> tuple[complex, int]:
    """The angle that turns one vector of the plane towards another."""
    if min(square(start), square(end)) < (10 * _NOTHING) ** 2:
        return free, FREE
    turn = end * start.conjugate()
    return turn * (1 / math.sqrt(square(turn))), SURE


@compiled
def one_angle(gain: complex, value: float, root: int, free: complex) -> tuple[complex, float, int]:
    """Root 0 or 1 of Re(gain x) = value."""
    size = math.sqrt(square(gain))
    if size < _NOTHING:
        return free, max(abs(value) - _NOTHING, 0.0), FREE
    cos = value / size
    miss, doubt = max(abs(cos) - 1.0, 0.0), ROUGH if abs(cos) > 1 - _NEARLY_DOUBLE else SURE
    cos = min(max(cos, -1.0), 1.0)
    sin = math.sqrt(1 - cos * cos)
    return complex(cos, -sin if root else sin) * gain.conjugate() * (1 / size), miss, doubt


@compiled
def _flatness(gains: Pair) -> float:
    norm = square(gains[0]) + square(gains[1])
    return abs((gains[0].conjugate() * gains[1]).imag) / norm if norm > _NOTHING**2 else -1.0


@compiled
def _double_angle_root(mean: float, once: complex, twice: complex, root: int) -> tuple[complex, float]:
    """Root 0 to 3 of mean + Re(once x) + Re(twice x^2) = 0: a quartic in the tangent of half the angle."""
    pivot, largest = 1 + 0j, -1.0
    for eighth in range(8):  # the angle is measured from opposite the largest value, which keeps the roots small
        x = complex(math.cos(eighth * math.pi / 4), math.sin(eighth * math.pi / 4))
        value = abs(mean + (once * x).real + (twice * x * x).real)
        if value > largest:
            pivot, largest = -x, value
    once, twice = once * pivot, twice * pivot * pivot
    scale = 1 / (mean - once.real + twice.real)
    k3, k2 = (4 * twice.imag - 2 * once.imag) * scale, (2 * mean - 6 * twice.real) * scale
    k1, k0 = (-4 * twice.imag - 2 * once.imag) * scale, (mean + once.real + twice.real) * scale
    p, q, r, s = 1.1 + 0.4j, -0.5 + 0.9j, -1.2 - 0.3j, 0.4 - 0.8j
    for _ in range(80):  # Weierstrass's iteration, on all four roots in turn
        change = 0.0
        for _ in range(4):
            apart = (p - q) * (p - r) * (p - s)
            step = ((((p + k3) * p + k2) * p + k1) * p + k0) * apart.conjugate() * (1 / (square(apart) + 1e-300))
            p, q, r, s = q, r, s, p - step
            change += square(step)
        if change < 1e-22:
            break
    tangent = p if root == 0 else q if root == 1 else r if root == 2 else s
    half = complex(1.0, tangent.real)
    return pivot * half * half * (1 / square(half)), (tangent.imag / square(half)) ** 2


@compiled
def two_angles(
    first: Pair, second: Pair, values: tuple[float, float], root: int, free: complex
) -> tuple[complex, complex, float, int]:
    """Root 0 to 3 of Re(first[i] x) + Re(second[i] y) = values[i], for i of 0 and 1."""
    is_swapped = _flatness(first) < _flatness(second)
    if is_swapped:
        first, second = second, first
    flatness = _flatness(second)
    if flatness < _NEARLY_FLAT:  # a sum of the two equations is rid of y
        i = 1 if square(second[1]) > square(second[0]) else 0
        if flatness < 0:
            i, share = 0 if square(first[1]) > square(first[0]) else 1, 0.0
        else:
            share = (second[1 - i] * second[i].conjugate()).real / square(second[i])
        x, miss, doubt = one_angle(first[1 - i] - share * first[i], values[1 - i] - share * values[i], root >> 1, free)
        y, more, other_doubt = one_angle(second[i], values[i] - (first[i] * x).real, root & 1, free)
        miss, doubt = miss + more, max(doubt, other_doubt, ROUGH if flatness > _FLAT else SURE)
    else:  # x = centre + across y + along conj(y), and its length must be 1
        scale = 1j * (1 / (first[0] * first[1].conjugate()).imag)
        a, b = -scale * first[1].conjugate(), scale * first[0].conjugate()
        centre = a * values[0] + b * values[1]
        across, along = (
            -0.5 * (a * second[0] + b * second[1]),
            -0.5 * (a * second[0].conjugate() + b * second[1].conjugate()),
        )
        mean = square(centre) + square(across) + square(along) - 1
        once, twice = 2 * (across * centre.conjugate() + centre * along.conjugate()), 2 * across * along.conjugate()
        if abs(mean) + math.sqrt(square(once) + square(twice)) < _NOTHING:
            y, miss, doubt = free, 0.0, FREE
        else:
            (y, miss), doubt = _double_angle_root(mean, once, twice, root), ROUGH
        x = turn_between(1 + 0j, centre + across * y + along * y.conjugate(), free)[0]
    return (y, x, miss, doubt) if is_swapped else (x, y, miss, doubt)
