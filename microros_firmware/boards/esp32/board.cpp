// ESP32, on version 2 of its Arduino core. The motor loop is a task that outranks the link.
#include "board.h"

#include <Arduino.h>
#include <esp_task_wdt.h>
#include <micro_ros_platformio.h>

#include "pin_io.h"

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

static void run_motors(void *) {
  start_pins();
  esp_task_wdt_init(1, true);  // if this loop hangs, the chip resets and lets go of the motors
  esp_task_wdt_add(nullptr);
  TickType_t woken = xTaskGetTickCount();
  for (;;) {
    step_motors();
    esp_task_wdt_reset();
    vTaskDelayUntil(&woken, pdMS_TO_TICKS(BASE_PERIOD_US / 1000));
  }
}

void setup() {
  lock = xSemaphoreCreateMutex();
  xTaskCreatePinnedToCore(run_motors, "motors", 4096, nullptr, configMAX_PRIORITIES - 2, nullptr, ARDUINO_RUNNING_CORE);
#ifdef MICRO_ROS_TRANSPORT_ARDUINO_WIFI
  static char network[] = THALWEG_WIFI_NETWORK, password[] = THALWEG_WIFI_PASSWORD;
  IPAddress agent;
  agent.fromString(THALWEG_AGENT_ADDRESS);
  set_microros_wifi_transports(network, password, agent, 8888);
  WiFi.setSleep(false);  // a dozing radio holds commands back for longer than the watchdog allows
#else
  Serial.setRxBufferSize(2048);
  Serial.begin(921600);
  set_microros_serial_transports(Serial);
#endif
  start_link();
}

void loop() { link_spin(); }
