// An ESP32 DevKit's wiring. None of these pins moves at boot.
#pragma once

#include "switches.h"
#include "wiring.h"

// Left, right; or front left, front right, back left, back right.
constexpr WheelPins WHEELS[] = {
    {25, 26, 32, NO_PIN},
    {18, 19, 33, NO_PIN},
};

// A kind may have several pins. Free ones are 21, 22, 23, 27 and 13; 34 to 39 have no pull-up.
constexpr SwitchPin SWITCHES[] = {
    {NO_PIN, EMERGENCY_STOP},
    {NO_PIN, FRONT_BUMPER},
    {NO_PIN, BACK_BUMPER},
    {NO_PIN, FRONT_CLIFF},
    {NO_PIN, BACK_CLIFF},
};

constexpr Sensor BATTERY_VOLTS = {34, 0.0f, 4.3f};     // through 33 k and 10 k
constexpr Sensor CHARGING_AMPERES = {35, 0.2f, 1.0f};  // 1 V for each ampere; the converter never reads below 0.15 V
