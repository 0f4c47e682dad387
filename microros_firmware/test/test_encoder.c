#include "check.h"
#include "encoder.h"

static void quadrature_counts_both_ways_through_the_wrap(void) {
  const bool a[] = {0, 1, 1, 0}, b[] = {0, 0, 1, 1};
  Encoder encoder;
  encoder_start(&encoder, 0, 0);
  for (uint32_t i = 1; i <= 3; i++) encoder_change(&encoder, a[i], b[i], i);
  CHECK(encoder.quadrature.count == 3 && encoder.quadrature.edge_us == 3);
  for (int i = 10; i > 2; i--) encoder_change(&encoder, a[i % 4], b[i % 4], 9);
  CHECK(encoder.quadrature.count == UINT32_MAX - 4);
}

static void a_jump_of_two_phases_is_not_counted(void) {
  Encoder encoder;
  encoder_start(&encoder, 0, 0);
  encoder_change(&encoder, 1, 1, 1000);
  CHECK(encoder.quadrature.count == 0);
}

static void a_bouncing_edge_counts_once(void) {
  Encoder encoder;
  encoder_start(&encoder, 0, 0);
  for (uint32_t i = 0; i < 5; i++) encoder_change(&encoder, i % 2 == 0, 0, 1000 + 20 * i);
  CHECK(encoder.single.count == 1 && encoder.single.edge_us == 1000);
  encoder_change(&encoder, 0, 0, 9000);
  CHECK(encoder.single.count == 2);
}

void test_encoder(void) {
  quadrature_counts_both_ways_through_the_wrap();
  a_jump_of_two_phases_is_not_counted();
  a_bouncing_edge_counts_once();
}
