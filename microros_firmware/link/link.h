// The micro-ROS side: finds the agent, keeps the topics up, and starts over when the agent goes.
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

#include "base.h"

typedef struct {
  size_t domain;
  const char *name_space;  // "" for none
  // The ROS time in nanoseconds, for a simulated board; NULL takes the agent's clock.
  int64_t (*ros_time)(void);
} LinkOptions;

void link_start(Base *base, LinkOptions options);
// Call over and over. It may block for seconds, so the motor loop must run apart from it.
void link_spin(void);

#ifdef __cplusplus
}
#endif
