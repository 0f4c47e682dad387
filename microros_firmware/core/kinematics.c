#include "kinematics.h"

#include "numbers.h"

void wheel_speeds(const Setup *setup, Velocity velocity, float speeds[MAX_WHEELS]) {
  const bool holonomic = setup->drive != DRIVE_DIFFERENTIAL;
  const float radius = setup->wheel_radius * (setup->drive == DRIVE_OMNI ? 1.41421356f : 1.0f);
  const float lever = (setup->track + (holonomic ? setup->wheelbase : 0.0f)) / 2.0f;
  const float forward = velocity.vx / radius, turn = velocity.wz * lever / radius;
  const float side = holonomic ? velocity.vy / radius : 0.0f;
  speeds[0] = forward - side - turn;
  speeds[1] = forward + side + turn;
  speeds[2] = holonomic ? forward + side - turn : 0.0f;
  speeds[3] = holonomic ? forward - side + turn : 0.0f;
}

void saturate(float speeds[MAX_WHEELS], const float limits[MAX_WHEELS]) {
  float share = 1.0f;
  for (size_t i = 0; i < MAX_WHEELS; i++) {
    if (magnitude(speeds[i]) > limits[i]) share = smaller(share, limits[i] / magnitude(speeds[i]));
  }
  for (size_t i = 0; i < MAX_WHEELS; i++) speeds[i] *= share;
}
