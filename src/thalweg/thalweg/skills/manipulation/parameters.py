"""What can be tuned of picking and placing."""

from thalweg.parameters import parameters, setting


@parameters
class ManipulationParameters:
    table_min: float = setting(0.6, "m", "Least width of a table in the map.", gt=0)
    table_max: float = setting(1.3, "m", "Most length of one.", gt=0, le=10)
    table_height_max: float = setting(0.3, "m", "A higher surface is no table to work on.", gt=0)
    gap: float = setting(0.065, "m", "Between the footprint and the table while the arm works.", gt=0, le=1)
    margin: float = setting(0.012, "m", "Least room between the hand and any other object.", ge=0, le=0.5)
    grasp_depth: float = setting(0.025, "m", "How far below its top an object is held.", gt=0)
    pitches: tuple[float, ...] = setting(
        (0.6, 0.4, 0.25, 0.8), "rad", "Angles below level to try the hand at, in turn."
    )
    inset: float = setting(0.12, "m", "How far from the table's edge objects are set down.", gt=0)
    attempts: int = setting(3, "", "Grasps that may fail in one request.", ge=1, le=100)
    images: int = setting(3, "", "Depth images in one look.", ge=1, le=30)
    arm_speed: float = setting(0.95, "", "Share of the joints' top speeds that is used.", gt=0, le=1)
    arm_acceleration: float = setting(6.0, "rad/s^2", "Most of any joint.", gt=0)
    carry_tilt: float = setting(
        1.0, "rad", "How far a load may be tipped back, to ride within the footprint.", ge=0, le=3.2
    )
    creep_speed: float = setting(0.4, "m/s", "Top speed of the base beside a table.", gt=0)

    def __post_init__(self) -> None:
        if self.table_min >= self.table_max:
            raise ValueError("table_min must be below table_max; swap them")
        if not self.pitches or not all(0 <= pitch <= 1.571 for pitch in self.pitches):
            raise ValueError("pitches: give one or more angles from 0 to 1.57")
