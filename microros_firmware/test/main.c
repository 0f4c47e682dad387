#include "check.h"

int failures;

int main(void) {
  test_encoder();
  test_kinematics();
  test_base();
  printf("%d checks of the firmware's core failed\n", failures);
  return failures != 0;
}
