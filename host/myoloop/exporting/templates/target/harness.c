// Runs the exported library under QEMU, between two of the host's files of 32-bit words.
//
//   runs      whether to run the self-test; then for each run: whether it is for timing, its steps, and their frames
//   results   for each step: the outputs, the counter's ticks for the step, and those for its last push;
//             then the ticks for CALIBRATION_INSTRUCTIONS, the bytes of stack, and whether the self-test passed
#include "machine.h"
#include "src/wearer_private.h"

// Arm's semihosting, which RISC-V shares.
enum {
    SYS_OPEN = 0x01,
    SYS_WRITE = 0x05,
    SYS_READ = 0x06,
    SYS_EXIT = 0x18,
    MODE_READ = 1,
    MODE_WRITE = 5,
    STOPPED_BY_ERROR = 0x20023,
    STOPPED_BY_EXIT = 0x20026,
};

#define PAINT 0xA5C3965AU
#define PAINTED_WORDS 16384
#define OWN_WORDS 32 // at the top of the stack, and so not painted

static wearer_decoder decoder;
static int32_t frames[WEARER_STEP_FRAMES][WEARER_INPUTS];

void fault(void)
{
    semihost(SYS_EXIT, STOPPED_BY_ERROR);
}

static uint32_t call(uint32_t operation, uintptr_t first, uintptr_t second, uintptr_t third)
{
    const uintptr_t block[] = {first, second, third};
    return semihost(operation, (uintptr_t)block);
}

static bool transfer(uint32_t operation, uint32_t file, void *data, size_t bytes)
{
    return call(operation, file, (uintptr_t)data, bytes) == 0; // it gives the bytes that are left
}

static uint32_t ticks_since(uint32_t start)
{
    return (counter() - start) & COUNTER_MASK;
}

static void run_step(uint32_t results)
{
    const uint32_t start = counter();
    for (int frame = 0; frame + 1 < WEARER_STEP_FRAMES; frame++)
        wearer_push(&decoder, frames[frame]);
    const uint32_t last_start = counter();
    const bool stepped = wearer_push(&decoder, frames[WEARER_STEP_FRAMES - 1]);
    const uint32_t end = counter();

    static uint32_t row[WEARER_OUTPUTS + 2];
    for (int output = 0; output < WEARER_OUTPUTS; output++)
        row[output] = (uint32_t)wearer_read_raw(&decoder, output);
    row[WEARER_OUTPUTS] = (end - start) & COUNTER_MASK;
    row[WEARER_OUTPUTS + 1] = (end - last_start) & COUNTER_MASK;
    if (!stepped || !transfer(SYS_WRITE, results, row, sizeof row))
        fault();
}

__attribute__((noinline)) static void run_all(uint32_t runs, uint32_t results)
{
    struct {
        uint32_t timing, steps;
    } run = {0};
    while (transfer(SYS_READ, runs, &run, sizeof run)) {
        if (!wearer_start(&decoder))
            fault();
        wearer_state_of(&decoder)->pipeline.timing = run.timing;
        for (uint32_t step = 0; step < run.steps; step++) {
            if (!transfer(SYS_READ, runs, frames, sizeof frames))
                fault();
            run_step(results);
        }
    }
}

static volatile uint32_t *stack_word(uint32_t depth)
{
    return (volatile uint32_t *)((uintptr_t)stack_top - depth * sizeof(uint32_t));
}

void run(void)
{
    const uint32_t runs = call(SYS_OPEN, (uintptr_t) "runs", MODE_READ, 4);
    const uint32_t results = call(SYS_OPEN, (uintptr_t) "results", MODE_WRITE, 7);
    static uint32_t wants_self_test;
    if (!transfer(SYS_READ, runs, &wants_self_test, sizeof wants_self_test))
        fault();
    for (uint32_t depth = OWN_WORDS; depth <= PAINTED_WORDS; depth++)
        *stack_word(depth) = PAINT;
    run_all(runs, results);
    uint32_t deepest = PAINTED_WORDS;
    while (*stack_word(deepest) == PAINT)
        deepest--;

    const uint32_t start = counter();
    spin(CALIBRATION_INSTRUCTIONS / 2);
    uint32_t summary[] = {ticks_since(start), deepest * sizeof(uint32_t), 0};
    summary[2] = wants_self_test && wearer_self_test(&decoder);
    semihost(SYS_EXIT, transfer(SYS_WRITE, results, summary, sizeof summary) ? STOPPED_BY_EXIT : STOPPED_BY_ERROR);
}
