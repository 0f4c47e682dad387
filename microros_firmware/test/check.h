#pragma once

#include <math.h>
#include <stdio.h>

extern int failures;

#define CHECK(condition) \
  ((condition) ? (void)0 : (void)(failures++, printf("%s:%d: %s: %s\n", __FILE__, __LINE__, __func__, #condition)))
#define CHECK_NEAR(value, wanted, tolerance) CHECK(fabs((double)(value) - (double)(wanted)) <= (tolerance))

void test_encoder(void);
void test_kinematics(void);
void test_base(void);
