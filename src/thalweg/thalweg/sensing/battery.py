"""Battery readings as real drivers send them, turned into a charge from 0 to 1."""

import math
import warnings

import numpy as np

from thalweg.robot.sensors import BatteryPack
from thalweg.sensing.observation import Battery

CHARGES = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0)
# A lightly loaded cell's voltage at each of those charges, and the most that it reaches on a charger.
CELL_VOLTAGES = {
    "li_ion": ((3.3, 3.6, 3.73, 3.82, 3.95, 4.08, 4.17), 4.3),
    "lifepo4": ((2.8, 3.1, 3.22, 3.26, 3.29, 3.33, 3.38), 3.7),
    "lead_acid": ((1.85, 1.92, 1.97, 2.02, 2.06, 2.1, 2.12), 2.47),
    "nimh": ((1.05, 1.17, 1.22, 1.25, 1.27, 1.32, 1.38), 1.55),
}
SMOOTHING = 10.0  # s over which the voltage is averaged, since it sags whenever the motors pull
OVERFULL = 1.2  # a `percentage` beyond this shows that the driver counts to 100
LEAST_VOLTAGE = 1.0  # V; below it, nothing is measured


class BatteryGauge:
    """Readings get the time of their arrival, since many drivers leave the stamp at zero."""

    def __init__(self, pack: BatteryPack | None) -> None:
        self._pack, self._is_guessed = pack or BatteryPack(), pack is None
        self._cells, self._full = self._pack.cells, self._pack.full_percentage
        self._gives_percentage = False
        self._voltage, self._time = math.nan, -math.inf

    def read(self, now: float, reading: Battery) -> Battery:
        """`reading.charge` is the message's `percentage`, which may be NaN, always 0, or counted to 100."""
        self._gives_percentage |= reading.charge > 0
        if not self._pack.full_percentage and reading.charge > OVERFULL:
            self._full = 100.0
        charge = min(reading.charge / (self._full or 1.0), 1.0)
        if not (self._gives_percentage and charge >= 0) and LEAST_VOLTAGE < reading.voltage < math.inf:
            charge = self._by_voltage(now, reading.voltage)
        elif not (self._gives_percentage and charge >= 0) and reading.charge != 0:
            charge = math.nan
        return reading._replace(stamp=now, charge=charge)

    def _by_voltage(self, now: float, voltage: float) -> float:
        curve, most = CELL_VOLTAGES[self._pack.chemistry]
        kept = math.exp(-abs(now - self._time) / SMOOTHING)
        self._voltage, self._time = voltage + kept * (self._voltage - voltage) if kept else voltage, now
        if not self._pack.cells:
            self._cells = max(self._cells, math.ceil(self._voltage / most))
        if self._is_guessed:
            self._is_guessed = False
            problem = (
                f"the battery reports no percentage; taking its {voltage:.1f} V for {self._cells} lithium-ion cells"
            )
            warnings.warn(f"{problem}; describe it under 'battery' in the robot file", stacklevel=2)
        return float(np.interp(self._voltage / self._cells, curve, CHARGES))
