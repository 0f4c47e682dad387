// What the link needs of a board, besides a micro-ROS transport.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

// NaN where the board has no sensor. The current is positive while charging.
typedef struct {
  float volts, amperes;
} Battery;

uint32_t board_micros(void);
// Keeps the motor loop from the base. Held for microseconds, and never across input or output.
void board_lock(void);
void board_unlock(void);
Battery board_battery(void);
uint32_t board_heap_used(void);

#ifdef __cplusplus
}
#endif
