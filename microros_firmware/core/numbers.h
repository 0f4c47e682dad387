// The little arithmetic that the core needs, so that it builds without a C library.
#pragma once

#include <stdbool.h>
#include <stdint.h>

static inline float magnitude(float value) { return value < 0.0f ? -value : value; }
static inline float larger(float a, float b) { return a > b ? a : b; }
static inline float smaller(float a, float b) { return a < b ? a : b; }
static inline float clamped(float value, float least, float most) { return smaller(larger(value, least), most); }

// False for NaN.
static inline bool within(float value, float least, float most) { return value >= least && value <= most; }

// Right across the wrap of the microsecond clock, for spans of up to 35 minutes either way.
static inline float seconds_between(uint32_t earlier_us, uint32_t later_us) {
  return (float)(int32_t)(later_us - earlier_us) * 1e-6f;
}
