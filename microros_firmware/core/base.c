#include "base.h"

#include "numbers.h"

#define ABSURD 10.0f        // times the top speed
#define COOLING 1.0f        // s
#define LONGEST_STEP 0.05f  // s

const size_t base_bytes = sizeof(Base);

static bool same_setup(const Setup *a, const Setup *b) {
  for (size_t i = 0; i < sizeof(Setup); i++) {
    if (((const unsigned char *)a)[i] != ((const unsigned char *)b)[i]) return false;
  }
  return true;
}

static void reset_wheels(Base *base) {
  for (size_t i = 0; i < MAX_WHEELS; i++) wheel_reset(&base->wheels[i]);
}

bool base_set_up(Base *base, const float *values, size_t length) {
  const Setup old = base->setup;
  if (!setup_read(&base->setup, values, length)) {
    base->report.refused++;
    return false;
  }
  const Setup *setup = &base->setup;
  if (same_setup(setup, &old)) return true;
  if (setup->drive != old.drive || setup->edges_per_turn != old.edges_per_turn || setup->quadrature != old.quadrature) {
    reset_wheels(base);
  }
  // A wheel may be turning, and only its observer knows which way: new gains drop no more than what was learnt.
  for (size_t i = 0; i < MAX_WHEELS; i++) base->wheels[i].integral = base->wheels[i].stiction = 0.0f;
  base->command = BASE_IDLE;
  return true;
}

static bool is_sane(double value) { return value > -1e6 && value < 1e6; }

void base_command(Base *base, double vx, double vy, double wz, uint32_t sent_us) {
  if (base->setup.version == 0.0f) return;
  bool sane = is_sane(vx) && is_sane(vy) && is_sane(wz), moves = false;
  if (sane) wheel_speeds(&base->setup, (Velocity){(float)vx, (float)vy, (float)wz}, base->targets);
  for (size_t i = 0; i < MAX_WHEELS; i++) {
    sane = sane && magnitude(base->targets[i]) <= ABSURD * base->setup.top_speed;
    moves = moves || base->targets[i] != 0.0f;
  }
  base->command = !sane ? BASE_REFUSED : moves ? BASE_DRIVING : BASE_IDLE;
  base->command_us = sent_us;
  base->report.refused += !sane;
}

static Condition condition_of(const Base *base) {
  if (base->stopped) return BASE_STOPPED;
  if (base->stalled) return BASE_STALLED;
  if (base->report.switches & CLIFFS) return BASE_AT_CLIFF;
  return base->report.switches & BUMPERS ? BASE_BUMPED : base->command;
}

void base_step(Base *base, const Encoder encoders[MAX_WHEELS], uint32_t triggered, uint32_t now_us) {
  Report *report = &base->report;
  const Setup *setup = &base->setup;
  const float seconds = clamped(seconds_between(report->stamp_us, now_us), 0.0f, LONGEST_STEP);
  report->stamp_us = now_us;
  report->switches = switches_step(&base->switches, triggered, now_us);
  if (setup->version == 0.0f) return;

  const int32_t age_us = (int32_t)(now_us - base->command_us);
  if (age_us >= (int32_t)COMMAND_TIMEOUT_US || age_us < -(int32_t)BASE_PERIOD_US * 10) base->command = BASE_IDLE;
  base->cooling = larger(base->cooling - seconds, 0.0f);
  if (base->command != BASE_DRIVING && base->cooling == 0.0f) base->stalled = false;
  base->stopped = (report->switches & EMERGENCY_STOP) || (base->stopped && base->command == BASE_DRIVING);

  float targets[MAX_WHEELS], limits[MAX_WHEELS];
  for (size_t i = 0; i < MAX_WHEELS; i++) {
    targets[i] = base->command == BASE_DRIVING && !base->stalled && !base->stopped ? base->targets[i] : 0.0f;
    limits[i] = wheel_limit(&base->wheels[i], setup);
  }
  saturate(targets, limits);
  switches_restrict(report->switches, setup, targets);

  report->wheels = (uint32_t)setup_wheels(setup);
  for (size_t i = 0; i < report->wheels; i++) {
    const Tally tally = setup->quadrature != 0.0f ? encoders[i].quadrature : encoders[i].single;
    wheel_step(&base->wheels[i], setup, tally, targets[i], now_us, seconds);
    if (base->wheels[i].straining > setup->stall_time) {
      base->stalled = true;
      base->cooling = COOLING;
    }
  }
  for (size_t i = 0; i < MAX_WHEELS; i++) {
    Wheel *wheel = &base->wheels[i];
    if (base->stalled) wheel->duty = wheel->integral = wheel->stiction = wheel->straining = 0.0f;
    report->angles[i] = wheel->observer.angle;
    report->speeds[i] = wheel->mean_speed;
    report->duties[i] = wheel->duty;
  }
  report->condition = condition_of(base);
}

const char *condition_text(Condition condition) {
  switch (condition) {
    case BASE_UNSET: return "waiting for a sound base_setup from the wheels node";
    case BASE_IDLE: return "idle";
    case BASE_DRIVING: return "driving";
    case BASE_REFUSED: return "the command is not a number, or absurdly fast";
    case BASE_STOPPED: return "the emergency stop is pressed, or its wire is off; release it, then command a stop";
    case BASE_BUMPED: return "a bumper is pressed, or its wire is off; back away from it";
    case BASE_AT_CLIFF: return "a cliff sensor sees no floor, or its wire is off; back away from it";
    default: return "a wheel stalled; free it or check its encoder, then command a stop";
  }
}

uint8_t condition_level(Condition condition) {
  if (condition == BASE_STALLED || condition == BASE_STOPPED) return 2;
  return condition == BASE_IDLE || condition == BASE_DRIVING ? 0 : 1;
}
