// Raspberry Pi Pico, on Earle Philhower's Arduino core. The motor loop has the second processor to itself.
#include "board.h"

#include <Arduino.h>
#include <micro_ros_platformio.h>
#include <pico/mutex.h>

#include "pin_io.h"

auto_init_mutex(base_mutex);
bool core1_separate_stack = true;  // or the link's stack, at half the size, would overflow into the motor loop's

void board_lock() { mutex_enter_blocking(&base_mutex); }
void board_unlock() { mutex_exit(&base_mutex); }
uint32_t board_heap_used() { return rp2040.getUsedHeap(); }

void start_pwm(int pin, int) { pinMode(pin, OUTPUT); }
void write_pwm(int pin, int, int value) { analogWrite(pin, value); }
float pin_volts(int pin) { return analogRead(pin) * 3.3f / 1023.0f; }

void setup1() {
  analogWriteFreq(PWM_FREQUENCY);
  analogWriteRange(PWM_RANGE);
  start_pins();
  rp2040.wdt_begin(HANG_MS);
}

void loop1() {
  const uint32_t began_us = micros();
  step_motors();
  rp2040.wdt_reset();
  while (micros() - began_us < BASE_PERIOD_US) tight_loop_contents();
}

void setup() {
  Serial.begin(921600);
  set_microros_serial_transports(Serial);
  start_link();
}

void loop() { link_spin(); }
