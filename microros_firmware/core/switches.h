// The emergency stop, bumpers and cliff sensors, and the motion that they leave.
#pragma once

#include <stdint.h>

#include "setup.h"

#define SWITCH_RELEASE_US 250000u  // outlasts a contact's bounce, and gives the host time to hear of a brief touch
#define RETREAT_SPEED 0.1f         // m/s at a wheel's rim

// Bits of a mask, set while triggered.
enum { EMERGENCY_STOP = 1, FRONT_BUMPER = 2, BACK_BUMPER = 4, FRONT_CLIFF = 8, BACK_CLIFF = 16 };
enum { SWITCH_KINDS = 5, BUMPERS = FRONT_BUMPER | BACK_BUMPER, CLIFFS = FRONT_CLIFF | BACK_CLIFF };

typedef struct {
  uint32_t held;
  uint32_t triggered_us[SWITCH_KINDS];
} Switches;

// Gives the mask of those held: from the first sample that is triggered until SWITCH_RELEASE_US after the last.
uint32_t switches_step(Switches *switches, uint32_t triggered, uint32_t now_us);
// Slows wheel speeds (rad/s) to a retreat on the same arc, or zeroes them all if one turns towards a held switch.
void switches_restrict(uint32_t held, const Setup *setup, float speeds[MAX_WHEELS]);
