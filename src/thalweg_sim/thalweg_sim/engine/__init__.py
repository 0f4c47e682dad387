"""The simulated robot: MuJoCo, and the base and sensors around it."""
