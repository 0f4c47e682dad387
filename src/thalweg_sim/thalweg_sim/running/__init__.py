"""Running a trial in one process, and faults to put between the robot and its software."""
