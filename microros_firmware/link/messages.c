#include "messages.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

static rosidl_runtime_c__String text(const char *characters) {
  const size_t length = strlen(characters);
  return (rosidl_runtime_c__String){(char *)characters, length, length + 1};
}

static std_msgs__msg__Header header(int64_t stamp_ns) {
  return (std_msgs__msg__Header){{(int32_t)(stamp_ns / 1000000000), (uint32_t)(stamp_ns % 1000000000)}, text("")};
}

geometry_msgs__msg__TwistStamped *command_buffer(void) {
  // Without room for the frame, a stamped command is dropped and nothing says so.
  static char frame[128];
  static geometry_msgs__msg__TwistStamped message;
  message.header.frame_id = (rosidl_runtime_c__String){frame, 0, sizeof frame};
  return &message;
}

std_msgs__msg__Float32MultiArray *setup_buffer(void) {
  // With room to spare, a newer host's longer setup is refused and counted, not lost.
  static float values[2 * SETUP_LENGTH];
  static std_msgs__msg__Float32MultiArray message;
  message.data = (rosidl_runtime_c__float__Sequence){values, 0, COUNT(values)};
  return &message;
}

const sensor_msgs__msg__JointState *wheel_message(const Report *report, int64_t stamp_ns) {
  static const char *const two[] = {"left_wheel_joint", "right_wheel_joint"};
  static const char *const four[] = {"front_left_wheel_joint", "front_right_wheel_joint", "back_left_wheel_joint",
                                     "back_right_wheel_joint"};
  static rosidl_runtime_c__String names[MAX_WHEELS];
  static double angles[MAX_WHEELS], speeds[MAX_WHEELS], duties[MAX_WHEELS];
  static sensor_msgs__msg__JointState message;
  const size_t wheels = report->wheels;
  for (size_t i = 0; i < wheels; i++) {
    names[i] = text(wheels == 2 ? two[i] : four[i]);
    angles[i] = report->angles[i];
    speeds[i] = (double)report->speeds[i];
    duties[i] = (double)report->duties[i];
  }
  message = (sensor_msgs__msg__JointState){
      .header = header(stamp_ns),
      .name = {names, wheels, MAX_WHEELS},
      .position = {angles, wheels, MAX_WHEELS},
      .velocity = {speeds, wheels, MAX_WHEELS},
      .effort = {duties, wheels, MAX_WHEELS},
  };
  return &message;
}

const sensor_msgs__msg__BatteryState *battery_message(Battery battery, int64_t stamp_ns) {
  static sensor_msgs__msg__BatteryState message;
  message = (sensor_msgs__msg__BatteryState){
      .header = header(stamp_ns),
      .voltage = battery.volts,
      .current = battery.amperes,
      .temperature = NAN,
      .charge = NAN,
      .capacity = NAN,
      .design_capacity = NAN,
      .percentage = NAN,
      .power_supply_status = battery.amperes > 0.0f ? sensor_msgs__msg__BatteryState__POWER_SUPPLY_STATUS_CHARGING
                                                    : sensor_msgs__msg__BatteryState__POWER_SUPPLY_STATUS_UNKNOWN,
      .present = true,
      .location = text(""),
      .serial_number = text(""),
  };
  return &message;
}

const diagnostic_msgs__msg__DiagnosticStatus *status_message(const Report *report, LinkCounts counts) {
  static const char *const keys[] = {"refused", "connections", "late_commands", "heap_bytes"};
  static char digits[COUNT(keys)][12];
  static diagnostic_msgs__msg__KeyValue values[COUNT(keys)];
  static diagnostic_msgs__msg__DiagnosticStatus message;
  const uint32_t numbers[] = {report->refused, counts.connections, counts.late_commands, counts.heap_bytes};
  for (size_t i = 0; i < COUNT(keys); i++) {
    snprintf(digits[i], sizeof digits[i], "%lu", (unsigned long)numbers[i]);
    values[i] = (diagnostic_msgs__msg__KeyValue){text(keys[i]), text(digits[i])};
  }
  message = (diagnostic_msgs__msg__DiagnosticStatus){
      .level = condition_level((Condition)report->condition),
      .name = text("base"),
      .message = text(condition_text((Condition)report->condition)),
      .hardware_id = text(""),
      .values = {values, COUNT(keys), COUNT(keys)},
  };
  return &message;
}
