#include "setup.h"

#include "numbers.h"

static bool is_choice(float value, int choices) {
  return within(value, 0.0f, (float)(choices - 1)) && value == (float)(int)value;
}

bool setup_read(Setup *setup, const float *values, size_t length) {
  if (length != SETUP_LENGTH) return false;
  union {
    float values[SETUP_LENGTH];
    Setup setup;
  } given;
  for (size_t i = 0; i < length; i++) given.values[i] = values[i];
  const Setup *s = &given.setup;
  const bool valid = s->version == SETUP_VERSION && is_choice(s->drive, 3) && within(s->wheel_radius, 0.005f, 1.0f) &&
                     within(s->track, 0.01f, 5.0f) && within(s->wheelbase, 0.0f, 5.0f) && is_choice(s->stamped, 2) &&
                     within(s->edges_per_turn, 4.0f, 1e6f) && is_choice(s->quadrature, 2) &&
                     within(s->top_speed, 0.1f, 1000.0f) &&
                     (s->feed_forward == 0.0f || within(s->feed_forward, 1e-4f, 10.0f)) &&
                     within(s->dead_band, 0.0f, 0.9f) && within(s->time_constant, 0.01f, 5.0f) &&
                     within(s->kp, 0.0f, 100.0f) && within(s->ki, 0.0f, 100.0f) &&
                     within(s->crawl_speed, 0.0f, s->top_speed) && within(s->stall_time, 0.05f, 10.0f);
  if (valid) *setup = *s;
  return valid;
}

size_t setup_wheels(const Setup *setup) { return setup->drive == DRIVE_DIFFERENTIAL ? 2 : 4; }
