import math

import pytest

from thalweg.robot.sensors import BatteryPack
from thalweg.sensing.battery import BatteryGauge
from thalweg.sensing.observation import Battery


def charges(gauge, *readings, period=100.0):
    unstamped = (Battery(0.0, percentage, math.nan, voltage) for percentage, voltage in readings)
    return [gauge.read(period * index, reading).charge for index, reading in enumerate(unstamped, 1)]


def test_the_last_percent_of_a_hundred_is_not_a_full_battery():
    assert charges(BatteryGauge(None), (50, 12), (0.9, 10), (0, 10)) == pytest.approx([0.5, 0.009, 0])
    assert charges(BatteryGauge(BatteryPack(full_percentage=100)), (0.9, 10)) == pytest.approx([0.009])
    assert charges(BatteryGauge(None), (1.05, 12), (0.9, 12)) == [1.0, 0.9]


@pytest.mark.parametrize("percentage", [math.nan, 0.0, -1.0])
def test_without_a_percentage_the_voltage_gives_the_charge(percentage):
    with pytest.warns(UserWarning, match="3 lithium-ion cells"):
        found = charges(BatteryGauge(None), *((percentage, volts) for volts in (12.6, 11.46, 10.8, 8.0)))
    assert found == pytest.approx([1, 0.5, 0.1, 0], abs=0.01)
    lead = BatteryGauge(BatteryPack(chemistry="lead_acid"))
    assert charges(lead, (percentage, 12.7), (percentage, 11.5)) == pytest.approx([0.98, 0.1], abs=0.02)


def test_a_sag_under_load_is_not_a_flat_battery_and_readings_get_their_time_of_arrival():
    gauge = BatteryGauge(BatteryPack(cells=3))
    assert min(charges(gauge, (math.nan, 12.0), *[(math.nan, 10.0)] * 5, period=0.2)) > 0.6
    assert gauge.read(77.0, Battery(0.0, 0.5, 1.0)).stamp == 77.0
    assert math.isnan(BatteryGauge(None).read(1.0, Battery(0.0, math.nan, 1.0)).charge)
