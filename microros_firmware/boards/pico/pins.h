// A Raspberry Pi Pico's wiring, by GP number.
#pragma once

#include "switches.h"
#include "wiring.h"

// Left, right; or front left, front right, back left, back right.
constexpr WheelPins WHEELS[] = {
    {2, 3, 10, NO_PIN},
    {4, 5, 12, NO_PIN},
};

// A kind may have several pins. Free ones are 6, 7, 8, 9 and 14.
constexpr SwitchPin SWITCHES[] = {
    {NO_PIN, EMERGENCY_STOP},
    {NO_PIN, FRONT_BUMPER},
    {NO_PIN, BACK_BUMPER},
    {NO_PIN, FRONT_CLIFF},
    {NO_PIN, BACK_CLIFF},
};

constexpr Sensor BATTERY_VOLTS = {26, 0.0f, 4.3f};      // through 33 k and 10 k
constexpr Sensor CHARGING_AMPERES = {27, 0.05f, 1.0f};  // 1 V for each ampere
