// The whole drive: commands and encoder counts in, duties out. It allocates nothing and reads no clock.
#pragma once

#include "kinematics.h"
#include "switches.h"
#include "wheel.h"

#define BASE_PERIOD_US 2000u
#define COMMAND_TIMEOUT_US 200000u

typedef enum {
  BASE_UNSET,
  BASE_IDLE,
  BASE_DRIVING,
  BASE_REFUSED,
  BASE_STALLED,
  BASE_STOPPED,
  BASE_BUMPED,
  BASE_AT_CLIFF,
} Condition;

typedef struct {
  double angles[MAX_WHEELS];  // rad
  float speeds[MAX_WHEELS];   // rad/s
  float duties[MAX_WHEELS];   // -1 to 1
  uint32_t stamp_us;
  uint32_t wheels;
  uint32_t condition;
  uint32_t refused;   // commands and setups, since power-up
  uint32_t switches;  // the mask of those held
} Report;

// All zeros is a base with no setup, which keeps its motors off.
typedef struct {
  Report report;
  Setup setup;
  Wheel wheels[MAX_WHEELS];
  Switches switches;
  float targets[MAX_WHEELS];
  uint32_t command_us;
  Condition command;
  float cooling;  // s that the motors must still rest after a stall
  bool stalled;
  bool stopped;  // by the emergency stop, whose release alone must start nothing
} Base;

extern const size_t base_bytes;

// Takes a `Setup` as floats, or refuses it whole. The same setup again changes nothing.
bool base_set_up(Base *base, const float *values, size_t length);
// `sent_us` is the earliest that the command can have been sent. One that is refused stops the motors.
void base_command(Base *base, double vx, double vy, double wz, uint32_t sent_us);
// Call every BASE_PERIOD_US, whatever the link is doing, and apply `report.duties`.
// `triggered` is the mask of the switches, as their pins read now.
void base_step(Base *base, const Encoder encoders[MAX_WHEELS], uint32_t triggered, uint32_t now_us);
// One line for the operator, and its diagnostic level: 0 is fine, 1 a warning, 2 an error.
const char *condition_text(Condition condition);
uint8_t condition_level(Condition condition);
