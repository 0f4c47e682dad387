#include "link.h"

#include <rmw_microros/rmw_microros.h>
#include <std_msgs/msg/bool.h>

#include "entities.h"
#include "messages.h"

#define WHEEL_PERIOD_US 20000u
#define BATTERY_PERIOD_US 200000u
#define STATUS_PERIOD_US 500000u
#define SWITCH_PERIOD_US 100000u
#define DISCOVERY_US 3000000u  // for subscribers to find a new publisher
#define PING_PERIOD_US 100000u
#define DOUBT_US 50000u
#define SYNC_PERIOD_US 10000000u
#define ANSWER_MS 100
#define MISSED_PINGS 8  // generous, since the watchdog has long stopped the motors, and starting over takes seconds
#define SPIN_MS 3

typedef struct {
  bool told;  // ROS may still hold a true of ours
  uint32_t sent_us;
} SwitchTopic;

static struct {
  Base *base;
  LinkOptions options;
  Entities entities;
  LinkCounts counts;
  SwitchTopic stop, bumper, cliff;
  bool connected, discovered, stamped, received;
  int missed_pings;
  // The start of the last spin that brought nothing. Whatever comes later was not waiting in the link then, so
  // a command counts from here, and a backlog that follows a stall arrives already expired.
  uint32_t quiet_us;
  bool doubting;      // since a missed ping: an agent that has paused may still be holding commands back
  uint32_t doubt_us;  // when it last failed to answer, or first answered again
  uint32_t connected_us, wheels_us, battery_us, status_us, ping_us, sync_us;
} self;

static bool knows_time(void) { return self.options.ros_time || rmw_uros_epoch_synchronized(); }
static int64_t ros_time(void) { return self.options.ros_time ? self.options.ros_time() : rmw_uros_epoch_nanos(); }

static void command(const geometry_msgs__msg__Twist *twist, uint32_t sent_us) {
  board_lock();
  base_command(self.base, twist->linear.x, twist->linear.y, twist->angular.z, sent_us);
  board_unlock();
}

static void on_command(const void *message) {
  const geometry_msgs__msg__TwistStamped *stamped = self.entities.stamped ? message : NULL;
  const uint32_t now_us = board_micros();
  int64_t age_us = now_us - self.quiet_us;
  self.received = true;
  if (stamped && (stamped->header.stamp.sec || stamped->header.stamp.nanosec) && knows_time()) {
    const int64_t stamp_ns = (int64_t)stamped->header.stamp.sec * 1000000000 + stamped->header.stamp.nanosec;
    const int64_t by_stamp_us = (ros_time() - stamp_ns) / 1000;
    if (by_stamp_us > age_us) age_us = by_stamp_us;
  }
  if (age_us >= COMMAND_TIMEOUT_US) {
    self.counts.late_commands++;
    age_us = COMMAND_TIMEOUT_US;
  }
  command(stamped ? &stamped->twist : message, now_us - (uint32_t)age_us);
}

static void on_setup(const void *message) {
  const std_msgs__msg__Float32MultiArray *setup = message;
  self.received = true;
  board_lock();
  base_set_up(self.base, setup->data.data, setup->data.size);
  self.stamped = self.base->setup.stamped != 0.0f;
  board_unlock();
}

static bool is_due(uint32_t *last_us, uint32_t period_us) {
  const uint32_t now_us = board_micros(), waited_us = now_us - *last_us;
  if (waited_us < period_us) return false;
  *last_us = waited_us < 2 * period_us ? *last_us + period_us : now_us;
  return true;
}

static bool publish(int topic, const void *message) {
  const bool sent = rcl_publish(&self.entities.publishers[topic], message, NULL) == RCL_RET_OK;
  if (!sent) rcl_reset_error();
  return sent;
}

// Others may publish on the same topic, so false is sent only to take back our own true, and only once it can be heard.
static void publish_switch(int topic, SwitchTopic *state, bool held) {
  if (held && !state->told) state->sent_us = board_micros() - SWITCH_PERIOD_US;
  state->told = state->told || held;
  if (!state->told || !is_due(&state->sent_us, SWITCH_PERIOD_US)) return;
  const std_msgs__msg__Bool message = {held || !self.discovered};
  if (publish(topic, &message)) state->told = message.data;
}

static void publish_what_is_due(void) {
  board_lock();
  const Report report = self.base->report;
  board_unlock();
  self.discovered = self.discovered || board_micros() - self.connected_us >= DISCOVERY_US;
  publish_switch(STOP_SWITCH, &self.stop, report.switches & EMERGENCY_STOP);
  publish_switch(BUMPER_SWITCH, &self.bumper, report.switches & BUMPERS);
  publish_switch(CLIFF_SWITCH, &self.cliff, report.switches & CLIFFS);
  if (report.wheels && knows_time() && is_due(&self.wheels_us, WHEEL_PERIOD_US)) {
    const int64_t age_ns = (int64_t)(board_micros() - report.stamp_us) * 1000;
    publish(WHEEL_STATES, wheel_message(&report, ros_time() - age_ns));
  }
  if (knows_time() && is_due(&self.battery_us, BATTERY_PERIOD_US)) {
    publish(BATTERY_STATE, battery_message(board_battery(), ros_time()));
  }
  if (is_due(&self.status_us, STATUS_PERIOD_US)) {
    self.counts.heap_bytes = board_heap_used();
    publish(BASE_STATUS, status_message(&report, self.counts));
  }
}

static void find_agent(void) {
  // Opening a session with no agent there would block for ten seconds.
  if (rmw_uros_ping_agent(ANSWER_MS, 1) != RMW_RET_OK) return;
  self.connected = entities_create(&self.entities, &self.options, self.stamped, on_command, on_setup);
  if (!self.connected) return;
  self.counts.connections++;
  self.missed_pings = 0;
  self.discovered = false;
  self.connected_us = board_micros();
  self.quiet_us = board_micros() - COMMAND_TIMEOUT_US;
  self.sync_us = board_micros() - SYNC_PERIOD_US;
}

static void leave_agent(void) {
  const geometry_msgs__msg__Twist stop = {{0, 0, 0}, {0, 0, 0}};
  command(&stop, board_micros());
  entities_destroy(&self.entities);
  self.connected = false;
}

static void ping(void) {
  const bool answered = rmw_uros_ping_agent(ANSWER_MS, 1) == RMW_RET_OK;
  if (!answered || self.missed_pings) {
    self.doubting = true;
    self.doubt_us = board_micros();
  }
  self.missed_pings = answered ? 0 : self.missed_pings + 1;
}

void link_start(Base *base, LinkOptions options) {
  self.base = base;
  self.options = options;
}

void link_spin(void) {
  if (!self.connected) {
    find_agent();
    return;
  }
  // A ping blocks until it is answered, and whatever comes from the agent says as much.
  if (self.received && !self.missed_pings) self.ping_us = board_micros();
  if (is_due(&self.ping_us, PING_PERIOD_US)) ping();
  if (!self.missed_pings && is_due(&self.sync_us, knows_time() ? SYNC_PERIOD_US : PING_PERIOD_US)) {
    rmw_uros_sync_session(ANSWER_MS);
  }
  if (self.missed_pings >= MISSED_PINGS || self.stamped != self.entities.stamped) {
    leave_agent();
    return;
  }
  const uint32_t began_us = board_micros();
  self.received = false;
  rclc_executor_spin_some(&self.entities.executor, RCL_MS_TO_NS(SPIN_MS));
  if (!self.missed_pings && began_us - self.doubt_us >= DOUBT_US) self.doubting = false;
  if (!self.received && !self.doubting) self.quiet_us = began_us;
  publish_what_is_due();
}
