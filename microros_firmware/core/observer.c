#include "observer.h"

#include "numbers.h"

#define SLOT_TOLERANCE 0.15f  // share of a slot by which its edges may be misplaced
#define SMOOTHING 0.05f       // s over which edges that come fast are averaged
#define LONG_AGO 10.0f        // s
#define STANDSTILL 0.25f      // s without an edge, after which a wheel with no model counts as still

float edge_angle(const Setup *setup) { return 6.28318531f / setup->edges_per_turn; }

static void predict(Observer *observer, const Setup *setup, float duty, float friction, float seconds) {
  if (observer->speed == 0.0f && magnitude(duty) > friction) observer->direction = duty < 0.0f ? -1.0f : 1.0f;
  const float steady = (duty - observer->direction * friction) / setup->feed_forward;
  observer->speed += (steady - observer->speed) * seconds / (setup->time_constant + seconds);
  if (observer->speed * observer->direction < 0.0f) observer->speed = 0.0f;
}

// With no model, the speed of the last slot holds.
static void coast(Observer *observer, float duty) {
  if (observer->since_edge > STANDSTILL) observer->speed = 0.0f;
  if (observer->speed == 0.0f && duty != 0.0f) observer->direction = duty < 0.0f ? -1.0f : 1.0f;
}

static void take_edges(Observer *observer, const Setup *setup, float age) {
  const float slot = edge_angle(setup), travel = (float)observer->edges * slot;
  const float interval = larger(observer->since_edge - age, 1e-5f);
  const float way = observer->edges < 0 ? -1.0f : 1.0f;
  const float place = (way < 0.0f ? slot : 0.0f) + clamped(observer->speed * age, -slot, slot);
  if (observer->placed) {
    observer->miss = observer->place - travel - place;
  } else {  // it began somewhere in its slot, so the first edge says nothing of how far it has come
    observer->angle += (double)(observer->place - travel - place);
  }
  if (setup->feed_forward > 0.0f) {
    observer->speed -= observer->miss / (interval + SMOOTHING);
  } else {
    observer->speed += (travel / interval - observer->speed) * smaller(1.0f, interval / 0.01f);
  }
  if (setup->quadrature != 0.0f) observer->direction = observer->speed * way >= 0.0f ? way : -way;
  observer->angle += (double)travel;
  observer->place = place;
  observer->since_edge = age;
  observer->overdue = observer->resting = 0.0f;
  observer->placed = true;
}

// The wheel cannot have left its slot without an edge.
static void hold_in_slot(Observer *observer, const Setup *setup) {
  const float slot = edge_angle(setup), spare = slot * (observer->placed ? SLOT_TOLERANCE : 1.0f);
  const float place = clamped(observer->place, -spare, spare + (observer->placed ? slot : 0.0f));
  observer->miss = observer->place - place;
  observer->place = place;
  if (setup->feed_forward == 0.0f) {
    const float most = slot / larger(observer->since_edge, 1e-6f);
    observer->speed = clamped(observer->speed, -most, most);
    return;
  }
  observer->speed -= observer->miss / (observer->since_edge + SMOOTHING);
  observer->overdue += magnitude(observer->miss);
  if (observer->overdue > slot / 2.0f && observer->since_edge > SMOOTHING) observer->speed = observer->overdue = 0.0f;
}

void observer_step(Observer *observer, const Setup *setup, Tally tally, float duty, float friction, uint32_t now_us,
                   float seconds) {
  const double before = observer->angle;
  const float place = observer->place;
  observer->since_edge = smaller(observer->since_edge + seconds, LONG_AGO);
  if (setup->feed_forward > 0.0f) {
    predict(observer, setup, duty, friction, seconds);
  } else {
    coast(observer, duty);
  }
  observer->place += observer->speed * seconds;
  observer->miss = 0.0f;

  const bool backwards = setup->quadrature == 0.0f && observer->direction < 0.0f;
  const uint32_t change = backwards ? observer->count - tally.count : tally.count - observer->count;
  observer->edges = observer->counting ? (int32_t)change : 0;
  observer->count = tally.count;
  observer->counting = true;
  if (observer->edges) {
    take_edges(observer, setup, clamped(seconds_between(tally.edge_us, now_us), 0.0f, seconds));
  } else {
    hold_in_slot(observer, setup);
  }
  if (observer->speed * observer->direction < 0.0f) observer->speed = 0.0f;
  observer->angle += (double)(observer->place - place);
  observer->turned = (float)(observer->angle - before);
  observer->resting = observer->speed == 0.0f ? smaller(observer->resting + seconds, LONG_AGO) : 0.0f;
}
