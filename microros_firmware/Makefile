# The builds that need no PlatformIO.
#   make check   the core's tests, under the address and undefined-behaviour sanitizers
#   make arm     the core for the Pico's Cortex-M0+, and its size
#   make linux   the whole firmware as a process. MICROROS_PREFIX holds the client's include/ and lib/libmicroros
BUILD ?= build
WARNINGS = -std=c11 -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wdouble-promotion -Werror
CORE = $(wildcard core/*.c)
HEADERS = $(wildcard core/*.h link/*.h test/*.h)
ARM = arm-none-eabi-gcc -mcpu=cortex-m0plus -mthumb -Os -ffreestanding -nostdlib

.PHONY: check arm linux
check: $(BUILD)/test_core
	$<
arm: $(BUILD)/core_arm.o
	arm-none-eabi-size $<
linux: $(BUILD)/board

$(BUILD)/test_core: $(CORE) $(wildcard test/*.c) $(HEADERS) | $(BUILD)
	$(CC) $(WARNINGS) -g -O1 -fsanitize=address,undefined,float-cast-overflow,float-divide-by-zero \
	  -fno-sanitize-recover=all -Icore $(filter %.c,$^) -lm -o $@

# With the floating-point routines that it pulls in, and the memory that a board gives it.
$(BUILD)/core_arm.o: $(CORE) $(HEADERS) | $(BUILD)
	echo 'Base base; Encoder encoders[MAX_WHEELS];' | \
	  $(ARM) $(WARNINGS) -r -include core/base.h $(CORE) -x c - -x none -lgcc -o $@

$(BUILD)/board: $(CORE) $(wildcard link/*.c) boards/linux/board.c $(HEADERS) | $(BUILD)
	$(if $(MICROROS_PREFIX),,$(error set MICROROS_PREFIX to the folder of the micro-ROS client library))
	$(CC) $(WARNINGS) -g -O2 -Icore -Ilink -isystem $(MICROROS_PREFIX)/include $(filter %.c,$^) \
	  -L$(MICROROS_PREFIX)/lib -lmicroros -pthread -lutil -Wl,--gc-sections -o $@

$(BUILD):
	mkdir -p $@
