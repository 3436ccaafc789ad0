// Times the live path, interrupts and all, on a clip of samples that the host chooses. docs/latency.md has the method.
#ifndef APP_BENCH_H
#define APP_BENCH_H

#include <stdint.h>

// From the decoder: when it wakes, and when a step's command has reached the supervisor.
void bench_wake(void);
void bench_step(uint32_t ready_us);

void bench_end(void);

#endif
