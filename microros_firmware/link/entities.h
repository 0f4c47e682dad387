// The node and its topics, made and unmade as a whole.
#pragma once

#include <rclc/executor.h>
#include <rclc/rclc.h>

#include "link.h"

enum { WHEEL_STATES, BATTERY_STATE, BASE_STATUS, STOP_SWITCH, BUMPER_SWITCH, CLIFF_SWITCH, PUBLISHERS };

typedef struct {
  rclc_support_t support;
  rcl_node_t node;
  rcl_publisher_t publishers[PUBLISHERS];
  rcl_subscription_t commands, setups;
  rclc_executor_t executor;
  bool stamped;
} Entities;

// On failure nothing is left behind. `on_command` gets a TwistStamped if `stamped`, else a Twist.
bool entities_create(Entities *entities, const LinkOptions *options, bool stamped,
                     rclc_subscription_callback_t on_command, rclc_subscription_callback_t on_setup);
void entities_destroy(Entities *entities);
