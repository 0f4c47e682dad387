// From the base's velocity to its wheels': left, right; or front left, front right, back left, back right.
#pragma once

#include "setup.h"

typedef struct {
  float vx, vy, wz;  // m/s, m/s, rad/s
} Velocity;

// Speeds in rad/s, positive where the wheel pushes forwards.
void wheel_speeds(const Setup *setup, Velocity velocity, float speeds[MAX_WHEELS]);
// Slows all wheels alike until each is within its limit, which keeps the path's curvature.
void saturate(float speeds[MAX_WHEELS], const float limits[MAX_WHEELS]);
