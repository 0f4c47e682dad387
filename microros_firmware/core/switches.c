#include "switches.h"

#include "kinematics.h"

uint32_t switches_step(Switches *switches, uint32_t triggered, uint32_t now_us) {
  for (size_t i = 0; i < SWITCH_KINDS; i++) {
    const uint32_t bit = 1u << i;
    if (triggered & bit) {
      switches->held |= bit;
      switches->triggered_us[i] = now_us;
    } else if (now_us - switches->triggered_us[i] >= SWITCH_RELEASE_US) {
      switches->held &= ~bit;
    }
  }
  return switches->held;
}

void switches_restrict(uint32_t held, const Setup *setup, float speeds[MAX_WHEELS]) {
  if (!held) return;
  const bool ahead = held & (EMERGENCY_STOP | FRONT_BUMPER | FRONT_CLIFF);
  const bool behind = held & (EMERGENCY_STOP | BACK_BUMPER | BACK_CLIFF);
  float limits[MAX_WHEELS];
  for (size_t i = 0; i < MAX_WHEELS; i++) {
    limits[i] = (speeds[i] > 0.0f ? ahead : behind) ? 0.0f : RETREAT_SPEED / setup->wheel_radius;
  }
  saturate(speeds, limits);
}
