#include "wheel.h"

#include "numbers.h"

#define MOST_FRICTION 0.9f    // duty
#define HEADROOM 0.97f        // duty at the limit, so that the loop can still correct
#define STRAIN 0.85f          // duty
#define SETTLING 0.04f        // s at rest before a wheel with one channel may reverse
#define BURST 0.015f          // s of crawl speed that must be owed for a burst to start
#define BURST_LEARNING 0.05f  // duty for each slot by which bursts fall short
#define MEAN_TIME 0.06f       // s

static float friction(const Wheel *wheel, const Setup *setup) {
  return clamped(setup->dead_band + wheel->integral + (wheel->crawling ? wheel->stiction : 0.0f), 0.0f, MOST_FRICTION);
}

void wheel_reset(Wheel *wheel) {
  *wheel = (Wheel){.observer = {.angle = wheel->observer.angle, .direction = 1.0f}};
}

float wheel_limit(const Wheel *wheel, const Setup *setup) {
  if (setup->feed_forward == 0.0f) return setup->top_speed;
  return smaller(setup->top_speed, (HEADROOM - setup->dead_band - wheel->integral) / setup->feed_forward);
}

// The integral is of the model's speed less the wheel's. The model gets the clipped duty too, so nothing winds up.
static void learn(Wheel *wheel, const Setup *setup) {
  const float shortfall = wheel->observer.miss * wheel->observer.direction;
  if (wheel->crawling) {
    wheel->stiction = clamped(wheel->stiction + BURST_LEARNING * shortfall / edge_angle(setup), -0.3f, MOST_FRICTION);
  } else {
    wheel->integral += setup->ki * shortfall;
    wheel->integral = clamped(wheel->integral, -setup->dead_band - 0.3f, MOST_FRICTION - setup->dead_band);
  }
}

// A motor that sticks cannot turn steadily this slowly, so it covers the same angle in bursts.
static float crawl(Wheel *wheel, const Setup *setup, float target, float seconds) {
  const float way = target < 0.0f ? -1.0f : 1.0f, least = BURST * setup->crawl_speed;
  wheel->owed = clamped(wheel->owed + target * seconds - wheel->observer.turned, -3.0f * least, 3.0f * least);
  wheel->bursting = wheel->owed * way > (wheel->bursting ? 0.0f : least);
  return wheel->bursting ? way * setup->crawl_speed : 0.0f;
}

static float compensated_duty(Wheel *wheel, const Setup *setup, float target, float seconds) {
  const Observer *observer = &wheel->observer;
  if (target == 0.0f || !wheel->crawling) wheel->owed = 0.0f;
  if (target == 0.0f) return 0.0f;
  wheel->crawling = magnitude(target) < setup->crawl_speed;
  if (wheel->crawling) target = crawl(wheel, setup, target, seconds);
  if (target == 0.0f) return 0.0f;
  const float way = target < 0.0f ? -1.0f : 1.0f;
  const bool starting = setup->crawl_speed > 0.0f && observer->speed * way < 0.8f * setup->crawl_speed;
  if (starting) return way;  // full duty breaks static friction, whatever that is
  return way * friction(wheel, setup) + setup->feed_forward * target + setup->kp * (target - observer->speed);
}

static float plain_duty(Wheel *wheel, const Setup *setup, float target, float seconds) {
  const float error = target - wheel->observer.speed;
  wheel->integral = target == 0.0f ? 0.0f : clamped(wheel->integral + setup->ki * error * seconds, -1.0f, 1.0f);
  return target == 0.0f ? 0.0f : setup->kp * error + wheel->integral;
}

void wheel_step(Wheel *wheel, const Setup *setup, Tally tally, float target, uint32_t now_us, float seconds) {
  Observer *observer = &wheel->observer;
  observer_step(observer, setup, tally, wheel->duty, friction(wheel, setup), now_us, seconds);
  wheel->mean_speed += (observer->turned - wheel->mean_speed * seconds) / (MEAN_TIME + seconds);
  if (observer->resting > 4.0f * MEAN_TIME) wheel->mean_speed = 0.0f;

  // Edges the wrong way do not count, so an encoder that is wired backwards trips this too.
  if (magnitude(wheel->duty) >= STRAIN) wheel->straining += seconds;
  const float driven = wheel->duty != 0.0f ? wheel->duty : observer->direction;
  if ((float)observer->edges * driven > 0.0f) wheel->straining = 0.0f;

  const bool compensated = setup->feed_forward > 0.0f;
  if (compensated && (target != 0.0f || wheel->crawling)) learn(wheel, setup);
  const float duty = (compensated ? compensated_duty : plain_duty)(wheel, setup, target, seconds);
  // One channel cannot tell direction, so the wheel must be known to have stopped before it is driven back.
  const bool too_soon = setup->quadrature == 0.0f && duty * observer->direction < 0.0f && observer->resting < SETTLING;
  wheel->duty = too_soon ? 0.0f : clamped(duty, -1.0f, 1.0f);
}
