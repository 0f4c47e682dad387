// A Linux process as a board, for running the firmware against the real agent.
//
//   board PORT [DOMAIN [NAMESPACE [simulated]]]
//
// PORT becomes a link to a pseudo-terminal for the agent. With `simulated`, the pins' steps are the clock.
// The pins are lines of text, with times in microseconds, otherwise of the monotonic clock:
//   in:  edge WHEEL A B TIME | battery VOLTS AMPERES | switches MASK | step TIME
//   out: the four duties, after each step
#define _GNU_SOURCE
#include "board.h"

#include <fcntl.h>
#include <inttypes.h>
#include <malloc.h>
#include <math.h>
#include <poll.h>
#include <pthread.h>
#include <pty.h>
#include <rmw_microros/rmw_microros.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "link.h"

static Base base;
static Battery battery = {NAN, NAN};
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static _Atomic int64_t clock_us;
static bool simulated;
static int port;

uint32_t board_micros(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint32_t)(simulated ? clock_us : (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000);
}

void board_lock(void) { pthread_mutex_lock(&lock); }
void board_unlock(void) { pthread_mutex_unlock(&lock); }
uint32_t board_heap_used(void) { return (uint32_t)mallinfo2().uordblks; }

Battery board_battery(void) {
  board_lock();
  const Battery reading = battery;
  board_unlock();
  return reading;
}

static int64_t simulated_time(void) { return clock_us * 1000; }

static bool always_open(struct uxrCustomTransport *transport) { return transport != NULL; }

// Like a UART, it takes every byte whether or not anyone listens.
static size_t write_port(struct uxrCustomTransport *transport, const uint8_t *bytes, size_t length, uint8_t *error) {
  (void)transport, (void)error;
  const ssize_t written = write(port, bytes, length);
  return written > 0 ? (size_t)written : length;
}

static size_t read_port(struct uxrCustomTransport *transport, uint8_t *bytes, size_t length, int timeout_ms,
                        uint8_t *error) {
  (void)transport, (void)error;
  struct pollfd waiting = {port, POLLIN, 0};
  const ssize_t count = poll(&waiting, 1, timeout_ms > 0 ? timeout_ms : 0) > 0 ? read(port, bytes, length) : 0;
  return count > 0 ? (size_t)count : 0;
}

static bool open_port(const char *path) {
  int far_end;  // stays open, so that the terminal outlives each agent
  char name[64];
  struct termios raw = {0};
  cfmakeraw(&raw);
  return !openpty(&port, &far_end, name, &raw, NULL) && !fcntl(port, F_SETFL, O_NONBLOCK) && !symlink(name, path);
}

static void *run_link(void *unused) {
  for (;;) link_spin();
  return unused;
}

static void run_motors(void) {
  static Encoder encoders[MAX_WHEELS];
  unsigned triggered = 0;
  char line[128];
  while (fgets(line, sizeof line, stdin)) {
    unsigned wheel, a, b, mask;
    int64_t time_us;
    Battery reading;
    if (sscanf(line, "step %" SCNd64, &time_us) == 1) {
      clock_us = time_us;
      board_lock();
      base_step(&base, encoders, triggered, board_micros());
      const Report report = base.report;
      board_unlock();
      for (int i = 0; i < MAX_WHEELS; i++) printf("%.9g%c", (double)report.duties[i], i + 1 < MAX_WHEELS ? ' ' : '\n');
      fflush(stdout);
    } else if (sscanf(line, "edge %u %u %u %" SCNd64, &wheel, &a, &b, &time_us) == 4 && wheel < MAX_WHEELS) {
      encoder_change(&encoders[wheel], a, b, (uint32_t)time_us);
    } else if (sscanf(line, "switches %u", &mask) == 1) {
      triggered = mask;
    } else if (sscanf(line, "battery %f %f", &reading.volts, &reading.amperes) == 2) {
      board_lock();
      battery = reading;
      board_unlock();
    }
  }
}

int main(int count, char **arguments) {
  if (count < 2) {
    fputs("usage: board PORT [DOMAIN [NAMESPACE [simulated]]]\n", stderr);
    return 2;
  }
  if (!open_port(arguments[1])) {
    perror(arguments[1]);
    return 2;
  }
  simulated = count > 4 && !strcmp(arguments[4], "simulated");
  rmw_uros_set_custom_transport(true, NULL, always_open, always_open, write_port, read_port);
  link_start(&base, (LinkOptions){.domain = count > 2 ? strtoul(arguments[2], NULL, 10) : 0,
                                  .name_space = count > 3 ? arguments[3] : "",
                                  .ros_time = simulated ? simulated_time : NULL});
  pthread_t thread;
  if (pthread_create(&thread, NULL, run_link, NULL)) return 1;
  run_motors();
  unlink(arguments[1]);
  return 0;
}
