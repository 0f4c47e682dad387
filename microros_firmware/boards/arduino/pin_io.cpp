#include "pin_io.h"

#include <Arduino.h>
#include <math.h>

#include "board.h"
#include "pins.h"

namespace {

constexpr int WIRED = sizeof WHEELS / sizeof WHEELS[0];
static_assert(WIRED == 2 || WIRED == 4, "pins.h must list two or four wheels");

Base base;
Encoder encoders[MAX_WHEELS];

bool level(int pin) { return pin != NO_PIN && digitalRead(pin) == HIGH; }

template <int wheel>
void on_edge() {
  const WheelPins &pins = WHEELS[wheel % WIRED];
  encoder_change(&encoders[wheel], level(pins.encoder_a), level(pins.encoder_b), micros());
}

// Between pulses both inputs are high, which brakes: speed then follows duty in a straight line.
void drive(int wheel, float duty) {
  const int low = static_cast<int>(fabsf(duty) * PWM_RANGE + 0.5f);
  write_pwm(WHEELS[wheel].forward, 2 * wheel, PWM_RANGE - (duty < 0.0f ? low : 0));
  write_pwm(WHEELS[wheel].backward, 2 * wheel + 1, PWM_RANGE - (duty > 0.0f ? low : 0));
}

uint32_t triggered_switches() {
  uint32_t triggered = 0;
  for (const SwitchPin &input : SWITCHES) triggered |= level(input.pin) ? input.kind : 0;
  return triggered;
}

float sensed(const Sensor &sensor) {
  return sensor.pin == NO_PIN ? NAN : (pin_volts(sensor.pin) - sensor.zero) * sensor.scale;
}

}  // namespace

void start_pins() {
  for (const SwitchPin &input : SWITCHES) {
    if (input.pin != NO_PIN) pinMode(input.pin, INPUT_PULLUP);
  }
  void (*const handlers[MAX_WHEELS])() = {on_edge<0>, on_edge<1>, on_edge<2>, on_edge<3>};
  for (int wheel = 0; wheel < WIRED; wheel++) {
    const WheelPins &pins = WHEELS[wheel];
    start_pwm(pins.forward, 2 * wheel);
    start_pwm(pins.backward, 2 * wheel + 1);
    drive(wheel, 0.0f);
    const int channels[] = {pins.encoder_a, pins.encoder_b};
    for (const int pin : channels) {
      if (pin != NO_PIN) pinMode(pin, INPUT_PULLUP);
    }
    encoder_start(&encoders[wheel], level(pins.encoder_a), level(pins.encoder_b));
    for (const int pin : channels) {
      if (pin != NO_PIN) attachInterrupt(digitalPinToInterrupt(pin), handlers[wheel], CHANGE);
    }
  }
}

void step_motors() {
  Encoder counted[MAX_WHEELS];
  board_lock();
  noInterrupts();
  for (int wheel = 0; wheel < MAX_WHEELS; wheel++) counted[wheel] = encoders[wheel];
  interrupts();
  base_step(&base, counted, triggered_switches(), micros());
  const Report report = base.report;
  board_unlock();
  // A robot file with other wheels than are wired would drive them at cross purposes.
  for (int wheel = 0; wheel < WIRED; wheel++) drive(wheel, report.wheels == WIRED ? report.duties[wheel] : 0.0f);
}

void start_link() { link_start(&base, LinkOptions{THALWEG_DOMAIN, THALWEG_NAMESPACE, nullptr}); }

uint32_t board_micros() { return micros(); }
Battery board_battery() { return Battery{sensed(BATTERY_VOLTS), sensed(CHARGING_AMPERES)}; }
