// A wheel's angle and speed. A model of the motor fills in between edges, and each edge's timing corrects it.
#pragma once

#include "encoder.h"
#include "setup.h"

typedef struct {
  double angle;      // rad
  float speed;       // rad/s
  float direction;   // 1 or -1: the way that it turns, or last turned
  float resting;     // s since it last turned
  float turned;      // rad by which `angle` changed in the last step
  float miss;        // rad by which the model had run ahead of the wheel, as found in the last step
  int32_t edges;     // counted in the last step, with their sign
  float place;       // rad from the edge below; may be a little outside its slot
  float overdue;     // rad that the model has gone on without the next edge coming
  float since_edge;  // s
  bool placed;       // an edge has shown where in its slot the wheel is
  bool counting;
  uint32_t count;
} Observer;

float edge_angle(const Setup *setup);
// `duty` has acted for the last `seconds`, against `friction` (a duty).
void observer_step(Observer *observer, const Setup *setup, Tally tally, float duty, float friction, uint32_t now_us,
                   float seconds);
