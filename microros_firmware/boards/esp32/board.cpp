// ESP32, on version 2 of its Arduino core. The motor loop is a task that outranks the link.
#include "board.h"

#include <Arduino.h>
#include <micro_ros_platformio.h>
#include <soc/rtc_wdt.h>

#include "pin_io.h"
#ifdef MICRO_ROS_TRANSPORT_ARDUINO_WIFI
#include "wifi_settings.h"
#endif

#if ESP_ARDUINO_VERSION_MAJOR != 2
#error "this needs version 2 of the ESP32's Arduino core; keep the platform that platformio.ini names"
#endif

static SemaphoreHandle_t lock;

void board_lock() { xSemaphoreTake(lock, portMAX_DELAY); }
void board_unlock() { xSemaphoreGive(lock); }
uint32_t board_heap_used() { return ESP.getHeapSize() - ESP.getFreeHeap(); }

void start_pwm(int pin, int channel) {
  ledcSetup(channel, PWM_FREQUENCY, 10);
  ledcAttachPin(pin, channel);
}

void write_pwm(int, int channel, int value) { ledcWrite(channel, value); }
float pin_volts(int pin) { return analogReadMilliVolts(pin) / 1000.0f; }

// The RTC's, since the task watchdog counts in whole seconds and needs interrupts to be served.
static void start_watchdog() {
  rtc_wdt_protect_off();
  rtc_wdt_disable();
  rtc_wdt_set_length_of_reset_signal(RTC_WDT_SYS_RESET_SIG, RTC_WDT_LENGTH_3_2us);
  rtc_wdt_set_stage(RTC_WDT_STAGE0, RTC_WDT_STAGE_ACTION_RESET_SYSTEM);
  rtc_wdt_set_time(RTC_WDT_STAGE0, HANG_MS);
  rtc_wdt_enable();
  rtc_wdt_protect_on();
}

static void run_motors(void *) {
  start_pins();
  start_watchdog();
  TickType_t woken = xTaskGetTickCount();
  for (;;) {
    step_motors();
    rtc_wdt_feed();
    vTaskDelayUntil(&woken, pdMS_TO_TICKS(BASE_PERIOD_US / 1000));
  }
}

void setup() {
  lock = xSemaphoreCreateMutex();
#ifdef MICRO_ROS_TRANSPORT_ARDUINO_WIFI
  static char network[] = THALWEG_WIFI_NETWORK, password[] = THALWEG_WIFI_PASSWORD;
  IPAddress agent;
  agent.fromString(THALWEG_AGENT_ADDRESS);
  WiFi.persistent(false);
  set_microros_wifi_transports(network, password, agent, 8888);
  WiFi.setSleep(false);  // a dozing radio holds commands back for longer than the watchdog allows
#else
  Serial.setRxBufferSize(2048);
  Serial.begin(921600);
  set_microros_serial_transports(Serial);
#endif
  // Only now, since the radio writes to flash as it starts, which halts every task for longer than the watchdog allows.
  xTaskCreatePinnedToCore(run_motors, "motors", 4096, nullptr, configMAX_PRIORITIES - 2, nullptr, ARDUINO_RUNNING_CORE);
  start_link();
}

void loop() { link_spin(); }
