"""NAPVIG's parameters. One set serves every map."""

from thalweg.parameters import parameters, setting


@parameters
class NapvigParameters:
    step: float = setting(0.15, "m", "Jump from one sample of a rollout to the next.", ge=0.1, le=0.5)
    widest: float = setting(1.5, "m", "Distance from obstacles beyond which the middle is not sought.", gt=0, le=3)
    hold: float = setting(0.25, "s", "How long a decision is kept.", gt=0, le=2)
    free_space: float = setting(0.7, "m", "Distance from which a goal in view is driven to straight.", ge=0.3, le=2)
    fan_size: int = setting(24, "", "Rollouts in a fan.", ge=4, le=360)
    fan_length: float = setting(2.4, "m", "Length of each.", ge=1.5, le=3)
    goal_weight: float = setting(1.25, "", "Metres of driving that a metre nearer the goal is worth.", ge=0)
    turn_cost: float = setting(0.35, "m/rad", "Cost of turning towards a lead.", ge=0)
    dead_end_cost: float = setting(6.0, "m", "Cost of a lead whose rollout collided.", ge=0)
    landmarks: int = setting(2000, "", "Landmarks kept, at 4 a metre; 0 turns them off.", ge=0, le=100_000)
    landmark_cost: float = setting(1.0, "m", "Cost of a lead that lies on the trail.", ge=0)
    landmark_width: float = setting(0.6, "m", "Distance over which that cost falls off.", gt=0)
    landmark_decay: float = setting(0.001, "1/s", "Rate at which it fades.", ge=0)
