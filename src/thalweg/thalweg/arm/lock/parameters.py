"""The target lock's parameters."""

from thalweg.parameters import parameters, setting


@parameters
class LockParameters:
    lowest: float = setting(0.2, "m", "Least height of the wrist above the shoulder.", gt=0)
    highest: float = setting(0.4, "m", "Its greatest height; a shorter arm stops just short of straight.", gt=0)
    lead: float = setting(0.08, "s", "How long the joints take to follow a command; they aim that far ahead.", ge=0)
    overrun: float = setting(0.175, "rad", "How far the target may pass the waist's limit before a rapid turn.", ge=0)
    target_acceleration: float = setting(0.5, "m/s^2", "How briskly the target changes its velocity.", gt=0)
    coast: float = setting(2.5, "s", "How long an unseen target is taken to keep its velocity.", ge=0)
    memory: float = setting(2.5, "s", "How long the camera waits for it there before searching.", ge=0)
    search_speed: float = setting(2.8, "rad/s", "Of the search for a lost target; lower it if the images blur.", gt=0)
    keep_off: float = setting(0.25, "m", "Room kept between obstacles and any of the arm that overhangs.", ge=0)

    def __post_init__(self) -> None:
        if self.lowest > self.highest:
            raise ValueError("lowest is above highest; swap them")
