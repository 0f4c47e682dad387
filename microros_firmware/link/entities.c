#include "entities.h"

#include <geometry_msgs/msg/twist.h>
#include <rmw_microros/rmw_microros.h>
#include <std_msgs/msg/bool.h>

#include "messages.h"

#define TYPE ROSIDL_GET_MSG_TYPE_SUPPORT
#define CONFIRMATION_MS 20

// With the agent gone every release reports a failure, and frees its memory all the same.
static void regardless(rcl_ret_t result) { (void)result; }

static bool open_session(Entities *entities, size_t domain) {
  static rcl_allocator_t allocator;
  allocator = rcl_get_default_allocator();
  rcl_init_options_t options = rcl_get_zero_initialized_init_options();
  if (rcl_init_options_init(&options, allocator) != RCL_RET_OK) return false;
  const bool opened = rcl_init_options_set_domain_id(&options, domain) == RCL_RET_OK &&
                      rclc_support_init_with_options(&entities->support, 0, NULL, &options, &allocator) == RCL_RET_OK;
  regardless(rcl_init_options_fini(&options));
  return opened;
}

// Best-effort, since a reliable publisher waits for the agent to confirm each message.
static bool advertise(Entities *entities, int index, const rosidl_message_type_support_t *type, const char *topic) {
  return rclc_publisher_init_best_effort(&entities->publishers[index], &entities->node, type, topic) == RCL_RET_OK;
}

// A release is sent once, so it must not be lost.
static bool advertise_switch(Entities *entities, int index, const char *topic) {
  rcl_publisher_t *publisher = &entities->publishers[index];
  return rclc_publisher_init_default(publisher, &entities->node, TYPE(std_msgs, msg, Bool), topic) == RCL_RET_OK &&
         rmw_uros_set_publisher_session_timeout(rcl_publisher_get_rmw_handle(publisher), CONFIRMATION_MS) == RMW_RET_OK;
}

static bool subscribe(Entities *entities, rcl_subscription_t *subscription, const rosidl_message_type_support_t *type,
                      const char *topic, void *buffer, rclc_subscription_callback_t callback) {
  rmw_qos_profile_t latest = rmw_qos_profile_sensor_data;
  latest.depth = 1;
  return rclc_subscription_init(subscription, &entities->node, type, topic, &latest) == RCL_RET_OK &&
         rclc_executor_add_subscription(&entities->executor, subscription, buffer, callback, ON_NEW_DATA) == RCL_RET_OK;
}

bool entities_create(Entities *entities, const LinkOptions *options, bool stamped,
                     rclc_subscription_callback_t on_command, rclc_subscription_callback_t on_setup) {
  *entities = (Entities){.stamped = stamped, .executor = rclc_executor_get_zero_initialized_executor()};
  if (!open_session(entities, options->domain)) {
    rcl_reset_error();
    return false;
  }
  rclc_support_t *support = &entities->support;
  // Or each release would wait a second for an agent that is not there.
  rmw_uros_set_context_entity_destroy_session_timeout(rcl_context_get_rmw_context(&support->context), 0);
  geometry_msgs__msg__TwistStamped *command = command_buffer();
  const bool created =
      rclc_node_init_default(&entities->node, "thalweg_board", options->name_space, support) == RCL_RET_OK &&
      rclc_executor_init(&entities->executor, &support->context, 2, support->allocator) == RCL_RET_OK &&
      advertise(entities, WHEEL_STATES, TYPE(sensor_msgs, msg, JointState), "wheel_states") &&
      advertise(entities, BATTERY_STATE, TYPE(sensor_msgs, msg, BatteryState), "battery_state") &&
      advertise(entities, BASE_STATUS, TYPE(diagnostic_msgs, msg, DiagnosticStatus), "base_status") &&
      advertise_switch(entities, STOP_SWITCH, "emergency_stop") &&
      advertise_switch(entities, BUMPER_SWITCH, "bumper") && advertise_switch(entities, CLIFF_SWITCH, "cliff") &&
      subscribe(entities, &entities->setups, TYPE(std_msgs, msg, Float32MultiArray), "base_setup", setup_buffer(),
                on_setup) &&
      subscribe(entities, &entities->commands,
                stamped ? TYPE(geometry_msgs, msg, TwistStamped) : TYPE(geometry_msgs, msg, Twist), "cmd_vel",
                stamped ? (void *)command : (void *)&command->twist, on_command);
  if (!created) entities_destroy(entities);
  return created;
}

void entities_destroy(Entities *entities) {
  rcl_node_t *node = &entities->node;
  regardless(rclc_executor_fini(&entities->executor));
  if (entities->commands.impl) regardless(rcl_subscription_fini(&entities->commands, node));
  if (entities->setups.impl) regardless(rcl_subscription_fini(&entities->setups, node));
  for (int i = 0; i < PUBLISHERS; i++) {
    if (entities->publishers[i].impl) regardless(rcl_publisher_fini(&entities->publishers[i], node));
  }
  if (node->impl) regardless(rcl_node_fini(node));
  regardless(rclc_support_fini(&entities->support));
  rcl_reset_error();
}
