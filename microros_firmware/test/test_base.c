#include <stdlib.h>
#include <string.h>

#include "base.h"
#include "check.h"

static const Setup CART = {SETUP_VERSION, DRIVE_DIFFERENTIAL, .wheel_radius = 0.1f, .track = 0.2f,
                           .edges_per_turn = 40, .top_speed = 9, .feed_forward = 0.045f, .dead_band = 0.55f,
                           .time_constant = 0.12f, .kp = 0.08f, .ki = 0.4f, .crawl_speed = 1.5f, .stall_time = 0.5f};

// Motors that break away at 0.75 and then lose 0.6 to friction.
typedef struct {
  Base base;
  Encoder encoders[MAX_WHEELS];
  double angles[MAX_WHEELS], speeds[MAX_WHEELS], loads[MAX_WHEELS];
  long cells[MAX_WHEELS];
  bool miswired;
  uint32_t switches, now_us;
} Rig;

static bool send_setup(Base *base, Setup setup) {
  float values[SETUP_LENGTH];
  memcpy(values, &setup, sizeof values);
  return base_set_up(base, values, SETUP_LENGTH);
}

// The clock and every count start just short of their wrap.
static Rig rig_with(Setup setup) {
  Rig rig = {.now_us = UINT32_MAX - 100000u};
  for (int i = 0; i < MAX_WHEELS; i++) rig.encoders[i].single.count = rig.encoders[i].quadrature.count = UINT32_MAX - 5;
  CHECK(send_setup(&rig.base, setup));
  return rig;
}

static void step(Rig *rig) {
  const Setup *setup = &rig->base.setup;
  rig->now_us += BASE_PERIOD_US;
  for (int i = 0; i < MAX_WHEELS; i++) {
    const double duty = (double)rig->base.report.duties[i], old = rig->speeds[i];
    const double way = copysign(1, old != 0 ? old : duty);
    const double speed = old + (25 * (duty - way * (0.6 + rig->loads[i])) - old) * 0.002 / 0.15;
    rig->speeds[i] = speed * way > 0 && (old != 0 || fabs(duty) > 0.75) ? speed : 0;
    rig->angles[i] += rig->speeds[i] * 0.002;
    const long cell = lround(rig->angles[i] / (double)edge_angle(setup));
    while (rig->cells[i] != cell) {
      const long phase = (rig->cells[i] += cell > rig->cells[i] ? 1 : -1) & 3;
      const bool a = setup->quadrature != 0 ? phase == 1 || phase == 2 : phase & 1, b = phase >= 2;
      encoder_change(&rig->encoders[i], rig->miswired ? b : a, rig->miswired ? a : b, rig->now_us - 1000);
    }
  }
  base_step(&rig->base, rig->encoders, rig->switches, rig->now_us);
}

static void drive(Rig *rig, double vx, double vy, double wz, double seconds) {
  for (long i = 0; i < lround(seconds / 0.002); i++) {
    if (i % 25 == 0) base_command(&rig->base, vx, vy, wz, rig->now_us);
    step(rig);
  }
}

static bool is_off(const Rig *rig) {
  const float *duties = rig->base.report.duties;
  return duties[0] == 0 && duties[1] == 0 && duties[2] == 0 && duties[3] == 0;
}

static Setup with_quadrature(void) {
  Setup setup = CART;
  setup.quadrature = 1;
  setup.edges_per_turn = 1320;
  return setup;
}

static void follows_any_speed_and_keeps_count_through_reversals(void) {
  const double speeds[] = {6, 0.3, -2, -0.3, 8, -8, 1};
  for (int quadrature = 0; quadrature < 2; quadrature++) {
    Rig rig = rig_with(quadrature ? with_quadrature() : CART);
    for (size_t i = 0; i < sizeof speeds / sizeof *speeds; i++) {
      drive(&rig, speeds[i] / 10, 0, 0, 2);
      const double before = rig.angles[0];
      drive(&rig, speeds[i] / 10, 0, 0, 2);
      CHECK_NEAR((rig.angles[0] - before) / 2, speeds[i], 0.05);
      CHECK_NEAR(rig.base.report.speeds[0], speeds[i], 0.6);
      CHECK_NEAR(rig.base.report.angles[0], rig.angles[0], quadrature ? 0.01 : 0.12);
    }
  }
}

static void four_wheels_move_sideways(void) {
  Setup setup = with_quadrature();
  setup.drive = DRIVE_MECANUM;
  Rig rig = rig_with(setup);
  drive(&rig, 0, 0.4, 0, 2);
  for (int i = 0; i < MAX_WHEELS; i++) CHECK_NEAR(rig.speeds[i], i == 1 || i == 2 ? 4 : -4, 0.1);
}

static void a_plain_pi_holds_a_speed(void) {
  Setup setup = with_quadrature();
  setup.feed_forward = 0;
  setup.ki = 0.6f;
  Rig rig = rig_with(setup);
  drive(&rig, -0.5, 0, 0, 3);
  CHECK_NEAR(rig.speeds[0], -5, 0.25);
}

static void a_loaded_wheel_slows_both_and_nothing_winds_up(void) {
  Rig rig = rig_with(CART);
  rig.loads[1] = 0.15;
  drive(&rig, 1.5, 0, 5, 6);
  CHECK(rig.speeds[1] > 4.5 && rig.speeds[1] < 6.3);
  CHECK_NEAR(rig.speeds[0] / rig.speeds[1], 0.5, 0.03);
  drive(&rig, 0.3, 0, 0, 0.4);
  CHECK_NEAR(rig.speeds[1], 3, 0.5);
}

static void the_watchdog_cuts_the_motors_and_they_stay_off(void) {
  Rig rig = rig_with(CART);
  base_command(&rig.base, 0.5, 0, 0, rig.now_us);
  for (int i = 0; i < 99; i++) step(&rig);
  CHECK(!is_off(&rig));
  step(&rig);
  CHECK(is_off(&rig));
  rig.now_us -= COMMAND_TIMEOUT_US;  // as when the clock has come round again
  step(&rig);
  CHECK(is_off(&rig));
}

static void an_old_command_never_starts_them(void) {
  Rig rig = rig_with(CART);
  base_command(&rig.base, 0.5, 0, 0, rig.now_us - 1000000u);
  step(&rig);
  CHECK(is_off(&rig));
}

static void a_bad_command_stops_them(void) {
  const double bad[] = {(double)NAN, (double)INFINITY, -1e300, 500};
  for (int i = 0; i < 12; i++) {
    Setup setup = CART;
    setup.drive = DRIVE_OMNI;
    Rig rig = rig_with(setup);
    drive(&rig, 0.5, 0, 0, 0.1);
    drive(&rig, i % 3 == 0 ? bad[i / 3] : 0.1, i % 3 == 1 ? bad[i / 3] : 0, i % 3 == 2 ? bad[i / 3] : 0, 0.002);
    CHECK(is_off(&rig) && rig.base.report.condition == BASE_REFUSED && rig.base.report.refused == 1);
  }
}

static void a_stall_holds_until_a_stop_is_commanded(void) {
  const double speeds[] = {0.5, 0.05};
  for (int i = 0; i < 2; i++) {
    Rig rig = rig_with(CART);
    drive(&rig, speeds[i], 0, 0, 1);
    rig.loads[0] = 5;
    drive(&rig, speeds[i], 0, 0, i ? 3 : 1);
    CHECK(is_off(&rig) && rig.base.report.condition == BASE_STALLED);
    rig.loads[0] = 0;
    drive(&rig, 0.5, 0, 0, 3);
    CHECK(is_off(&rig));
    drive(&rig, 0, 0, 0, 0.1);
    drive(&rig, 0.5, 0, 0, 2);
    CHECK_NEAR(rig.speeds[0], 5, 0.2);
  }
}

static void an_encoder_wired_backwards_does_not_run_away(void) {
  Rig rig = rig_with(with_quadrature());
  rig.miswired = true;
  drive(&rig, 0.3, 0, 0, 0.8);
  CHECK(is_off(&rig) && rig.base.report.condition == BASE_STALLED);
}

static void a_bad_setup_is_refused_whole(void) {
  Rig rig = {0};
  base_command(&rig.base, 0.5, 0, 0, 0);
  base_step(&rig.base, rig.encoders, 0, 0);
  CHECK(is_off(&rig) && rig.base.report.condition == BASE_UNSET);
  rig = rig_with(CART);
  for (size_t i = 0; i < 2 * SETUP_LENGTH; i++) {
    float values[SETUP_LENGTH];
    memcpy(values, &CART, sizeof values);
    CHECK(!base_set_up(&rig.base, values, SETUP_LENGTH - 1));
    values[i / 2] = i % 2 ? NAN : -1.0f;
    CHECK(!base_set_up(&rig.base, values, SETUP_LENGTH));
  }
  CHECK(!memcmp(&rig.base.setup, &CART, sizeof CART));
}

static float between(double least, double most) {
  return (float)(least * pow(most / least, rand() / (double)RAND_MAX));
}

static void duties_stay_in_range_whatever_the_gains_counts_and_clock(void) {
  for (int trial = 0; trial < 300; trial++) {
    Rig rig = rig_with((Setup){SETUP_VERSION, (float)(trial % 3), between(0.01, 1), between(0.02, 5), 0, 0,
                               between(5, 9e5), (float)(trial % 2), between(1, 900), trial % 5 ? between(2e-4, 9) : 0,
                               between(0.01, 0.89), between(0.02, 4), between(1e-3, 99), between(1e-3, 99),
                               between(0.01, 1), between(0.1, 9)});
    for (int i = 0; i < 300; i++) {
      const Tally tally = {(uint32_t)rand() * (uint32_t)(trial % 4), (uint32_t)rand()};
      if (rand() % 9 == 0) rig.encoders[rand() % MAX_WHEELS] = (Encoder){.single = tally, .quadrature = tally};
      if (rand() % 9 == 0) base_command(&rig.base, rand() % 5 - 2, 0.1, rand() % 3, rig.now_us);
      base_step(&rig.base, rig.encoders, 0, rig.now_us += (uint32_t)(rand() % 3) * BASE_PERIOD_US);
      const Report *report = &rig.base.report;
      for (int w = 0; w < MAX_WHEELS; w++) CHECK(fabsf(report->duties[w]) <= 1 && isfinite(report->angles[w]));
    }
  }
}

static void the_emergency_stop_cuts_the_motors_in_one_step_and_its_release_starts_nothing(void) {
  Rig rig = rig_with(CART);
  drive(&rig, 0.3, 0, 0, 1);
  rig.switches = EMERGENCY_STOP;
  step(&rig);
  CHECK(is_off(&rig) && rig.base.report.condition == BASE_STOPPED);
  drive(&rig, 0, 0, 0, 0.5);
  drive(&rig, -0.3, 0, 0, 0.5);
  CHECK(is_off(&rig));
  rig.switches = 0;
  drive(&rig, -0.3, 0, 0, 2);
  CHECK(is_off(&rig) && rig.base.report.switches == 0 && rig.base.report.condition == BASE_STOPPED);
  drive(&rig, 0, 0, 0, 0.01);
  drive(&rig, 0.3, 0, 0, 1);
  CHECK_NEAR(rig.speeds[0], 3, 0.6);
}

static void a_bumper_or_a_cliff_leaves_only_a_slow_retreat(void) {
  const uint32_t kinds[] = {FRONT_BUMPER, BACK_BUMPER, FRONT_CLIFF, BACK_CLIFF};
  for (size_t i = 0; i < 4; i++) {
    const double towards = i % 2 ? -1 : 1;
    Rig rig = rig_with(with_quadrature());
    drive(&rig, 0.3 * towards, 0, 0, 1);
    rig.switches = kinds[i];
    step(&rig);
    CHECK(is_off(&rig) && rig.base.report.condition == (i < 2 ? BASE_BUMPED : BASE_AT_CLIFF));
    drive(&rig, 0, 0, 1, 1);
    CHECK(is_off(&rig));
    drive(&rig, -0.4 * towards, 0, -towards, 2);
    const double left = rig.angles[0], right = rig.angles[1];
    drive(&rig, -0.4 * towards, 0, -towards, 2);
    CHECK_NEAR((rig.angles[0] - left) / 2, -0.6 * towards, 0.05);
    CHECK_NEAR((rig.angles[1] - right) / 2, -towards, 0.05);
    rig.switches = FRONT_BUMPER | BACK_CLIFF;
    step(&rig);
    CHECK(is_off(&rig));
    rig.switches = 0;
    drive(&rig, 0.3 * towards, 0, 0, 2);
    CHECK_NEAR(rig.speeds[0], 3 * towards, 0.3);
  }
}

static void a_bouncing_contact_holds_throughout_and_needs_no_setup(void) {
  Rig rig = {.now_us = UINT32_MAX - 100000u};
  for (uint32_t i = 0; i <= 200; i++) {
    base_step(&rig.base, rig.encoders, i % 100 ? 0 : FRONT_CLIFF, rig.now_us += BASE_PERIOD_US);
    CHECK(rig.base.report.switches == FRONT_CLIFF);
  }
  base_step(&rig.base, rig.encoders, 0, rig.now_us + SWITCH_RELEASE_US);
  CHECK(rig.base.report.switches == 0);
}

void test_base(void) {
  the_emergency_stop_cuts_the_motors_in_one_step_and_its_release_starts_nothing();
  a_bumper_or_a_cliff_leaves_only_a_slow_retreat();
  a_bouncing_contact_holds_throughout_and_needs_no_setup();
  follows_any_speed_and_keeps_count_through_reversals();
  four_wheels_move_sideways();
  a_plain_pi_holds_a_speed();
  a_loaded_wheel_slows_both_and_nothing_winds_up();
  the_watchdog_cuts_the_motors_and_they_stay_off();
  an_old_command_never_starts_them();
  a_bad_command_stops_them();
  a_stall_holds_until_a_stop_is_commanded();
  an_encoder_wired_backwards_does_not_run_away();
  a_bad_setup_is_refused_whole();
  duties_stay_in_range_whatever_the_gains_counts_and_clock();
}
