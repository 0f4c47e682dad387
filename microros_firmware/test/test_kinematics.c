#include "check.h"
#include "kinematics.h"

static void each_drive_turns_its_wheels(void) {
  Setup setup = {.drive = DRIVE_DIFFERENTIAL, .wheel_radius = 0.05f, .track = 0.4f, .wheelbase = 0.2f};
  const Velocity velocity = {0.5f, 0.1f, 1.0f};
  const float wanted[][MAX_WHEELS] = {{6, 14, 0, 0}, {2, 18, 6, 14}, {1.4142f, 12.7279f, 4.2426f, 9.8995f}};
  for (int drive = DRIVE_DIFFERENTIAL; drive <= DRIVE_OMNI; drive++) {
    float speeds[MAX_WHEELS];
    setup.drive = (float)drive;
    wheel_speeds(&setup, velocity, speeds);
    for (int i = 0; i < MAX_WHEELS; i++) CHECK_NEAR(speeds[i], wanted[drive][i], 1e-3);
  }
}

static void saturation_keeps_the_curvature(void) {
  float speeds[] = {8, -20, 4, 0};
  saturate(speeds, (float[]){2, 10, 10, 10});
  CHECK(speeds[0] == 2.0f && speeds[1] == -5.0f && speeds[2] == 1.0f && speeds[3] == 0.0f);
}

void test_kinematics(void) {
  each_drive_turns_its_wheels();
  saturation_keeps_the_curvature();
}
