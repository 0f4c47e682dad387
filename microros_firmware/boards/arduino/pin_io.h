// What the Arduino boards share: H-bridges, encoder interrupts, and the start of the link.
#pragma once

#include "link.h"

constexpr int PWM_RANGE = 1023;
constexpr int PWM_FREQUENCY = 20000;  // Hz; above hearing
// A motor loop that hangs for this long resets the chip, which lets go of the motors. It leaves room, within 200 ms,
// for the error of the ESP32's RC clock.
constexpr int HANG_MS = 150;

// Call both from the core that runs the motor loop, so that the interrupts are its own.
void start_pins();
void step_motors();

void start_link();

// Each board supplies these.
void start_pwm(int pin, int channel);
void write_pwm(int pin, int channel, int value);
float pin_volts(int pin);
