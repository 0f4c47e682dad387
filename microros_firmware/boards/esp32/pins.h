// An ESP32 DevKit's wiring. None of these pins moves at boot.
#pragma once

#include "wiring.h"

// Left, right; or front left, front right, back left, back right.
constexpr WheelPins WHEELS[] = {
    {25, 26, 32, NO_PIN},
    {18, 19, 33, NO_PIN},
};

constexpr Sensor BATTERY_VOLTS = {34, 0.0f, 4.3f};     // through 33 k and 10 k
constexpr Sensor CHARGING_AMPERES = {35, 0.2f, 1.0f};  // 1 V for each ampere; the converter never reads below 0.15 V
