#include "encoder.h"

#define BOUNCE_US 250u

static uint8_t phase_of(bool a, bool b) { return (uint8_t)(2 * b + (a != b)); }

void encoder_start(Encoder *encoder, bool a, bool b) { *encoder = (Encoder){.phase = phase_of(a, b), .level = a}; }

void encoder_change(Encoder *encoder, bool a, bool b, uint32_t now_us) {
  if (a != encoder->level && now_us - encoder->single.edge_us >= BOUNCE_US) {
    encoder->level = a;
    encoder->single = (Tally){encoder->single.count + 1u, now_us};
  }
  const uint8_t phase = phase_of(a, b);
  const unsigned advance = (unsigned)(phase - encoder->phase) & 3u;
  encoder->phase = phase;
  // Two phases at once could be either way.
  if (advance & 1u) encoder->quadrature = (Tally){encoder->quadrature.count + 2u - advance, now_us};
}
