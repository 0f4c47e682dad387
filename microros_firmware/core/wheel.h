// One wheel's speed loop.
#pragma once

#include "observer.h"

typedef struct {
  Observer observer;
  float duty;         // -1 to 1
  float mean_speed;   // rad/s, smoothed over bursts
  float integral;     // duty. With feed-forward it is the friction beyond the dead band, and outlasts a stop
  float stiction;     // duty that friction takes on top of that in bursts
  float owed;         // rad that bursts have yet to turn
  float straining;    // s at nearly full duty without an edge that way
  bool crawling, bursting;
} Wheel;

// Forgets what was learnt, and keeps the angle.
void wheel_reset(Wheel *wheel);
// The fastest (rad/s) that this wheel can be held at.
float wheel_limit(const Wheel *wheel, const Setup *setup);
// Sets `duty` for a `target` (rad/s). A target of 0 switches the motor off.
void wheel_step(Wheel *wheel, const Setup *setup, Tally tally, float target, uint32_t now_us, float seconds);
