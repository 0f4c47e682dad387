// Counts an encoder's edges, in an interrupt. Integers only.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// Counts wrap; only their differences mean anything.
typedef struct {
  uint32_t count;
  uint32_t edge_us;
} Tally;

// Both readings are kept, so that the kind of encoder can be set at run time.
typedef struct {
  Tally single;      // channel A, without its bounces
  Tally quadrature;  // up when A leads B
  uint8_t phase;
  bool level;
} Encoder;

void encoder_start(Encoder *encoder, bool a, bool b);
// Call on every change of either channel.
void encoder_change(Encoder *encoder, bool a, bool b, uint32_t now_us);
