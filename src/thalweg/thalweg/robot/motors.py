"""A robot file's motors. Only the simulator reads them: it then drives the base through the firmware."""

from thalweg.parameters import parameters, setting


@parameters
class Motors:
    free_speed: float = setting(..., "rad/s", "A wheel's speed at full duty if there were no friction.", gt=0)
    time_constant: float = setting(..., "s", "Lag from the inertia of motor, gears and robot.", ge=0.01)
    breakaway: float = setting(..., "", "Duty, from 0 to 1, at which a wheel starts to turn.", ge=0, lt=1)
    breakaway_spread: float = setting(0.0, "", "Most by which that is off, by wheel and seed.", ge=0, lt=1)
    running_friction: float = setting(0.8, "", "Friction of a turning wheel, as a share of that.", ge=0, le=1)
    friction_ripple: float = setting(0.03, "", "Share by which friction varies round a wheel.", ge=0, lt=1)
    mismatch: float = setting(0.0, "", "Share by which one side is faster; the seed picks the side.", ge=0, lt=1)
    grip: float = setting(2.5, "m/s^2", "Acceleration beyond which a tyre slides.", gt=0)
    slot_error: float = setting(0.05, "", "Most by which an encoder's edge is misplaced, in edges.", ge=0, lt=0.5)
