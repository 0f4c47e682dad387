// The terms in which a board's pins.h describes the wiring.
#pragma once

constexpr int NO_PIN = -1;

// To reverse a motor, swap its two pins. If its encoder has two channels, swap those too.
struct WheelPins {
  int forward, backward, encoder_a, encoder_b;
};

// Clear while the pin is held at ground, so that a broken wire triggers it. `kind` is a bit of core/switches.h.
struct SwitchPin {
  int pin;
  unsigned kind;
};

// A reading is (volts at the pin - zero) * scale.
struct Sensor {
  int pin;
  float zero, scale;
};
