// The robot's geometry and gains. The host sends them as an array of floats in this order.
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define MAX_WHEELS 4
#define SETUP_VERSION 1

enum { DRIVE_DIFFERENTIAL, DRIVE_MECANUM, DRIVE_OMNI };

typedef struct {
  float version;
  float drive;
  float wheel_radius;    // m
  float track;           // m
  float wheelbase;       // m
  float stamped;         // 1 if cmd_vel is TwistStamped
  float edges_per_turn;  // of a wheel, rising and falling, on all channels
  float quadrature;      // 1 for two channels
  float top_speed;       // rad/s that a wheel is never asked to pass
  float feed_forward;    // duty for each rad/s; 0 leaves a plain PI
  float dead_band;       // duty that friction takes; a first guess
  float time_constant;   // s
  float kp;              // duty for each rad/s
  float ki;              // duty for each rad
  float crawl_speed;     // rad/s below which a wheel moves in bursts
  float stall_time;      // s
} Setup;

#define SETUP_LENGTH (sizeof(Setup) / sizeof(float))

// Leaves `setup` alone and gives false unless every value is in its range.
bool setup_read(Setup *setup, const float *values, size_t length);
size_t setup_wheels(const Setup *setup);
