"""Firmware in the loop: the C sources that a board runs, driving simulated motors."""
