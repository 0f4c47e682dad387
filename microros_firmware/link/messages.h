// The messages that the board sends and receives, in static memory. Each fits one MTU.
#pragma once

#include <diagnostic_msgs/msg/diagnostic_status.h>
#include <geometry_msgs/msg/twist_stamped.h>
#include <sensor_msgs/msg/battery_state.h>
#include <sensor_msgs/msg/joint_state.h>
#include <std_msgs/msg/float32_multi_array.h>

#include "base.h"
#include "board.h"

typedef struct {
  uint32_t connections, late_commands, heap_bytes;
} LinkCounts;

// Room to receive into.
geometry_msgs__msg__TwistStamped *command_buffer(void);
std_msgs__msg__Float32MultiArray *setup_buffer(void);

// Each is valid until the next call.
const sensor_msgs__msg__JointState *wheel_message(const Report *report, int64_t stamp_ns);
const sensor_msgs__msg__BatteryState *battery_message(Battery battery, int64_t stamp_ns);
const diagnostic_msgs__msg__DiagnosticStatus *status_message(const Report *report, LinkCounts counts);
