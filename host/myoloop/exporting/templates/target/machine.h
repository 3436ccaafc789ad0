// What the harness needs of a processor under QEMU: a start, a way to the host's files, and a counter.
#ifndef MACHINE_H
#define MACHINE_H

#include <stdint.h>

extern char stack_top[];
void run(void);
void fault(void);

#ifdef __riscv

#define COUNTER_MASK 0xFFFFFFFFU

__attribute__((naked, section(".vectors"))) void reset(void)
{
    __asm__("la sp, stack_top\n"
            "la t0, 1f\n"
            "csrw mtvec, t0\n"
            "tail run\n"
            ".balign 4\n"
            "1: tail fault\n");
}

static inline uint32_t semihost(uint32_t operation, uintptr_t argument)
{
    register uint32_t result __asm__("a0") = operation;
    register uintptr_t block __asm__("a1") = argument;
    // QEMU knows the call by these three full-size instructions within one page.
    __asm__ volatile(".balign 16\n"
                     ".option push\n"
                     ".option norvc\n"
                     "slli zero, zero, 0x1f\n"
                     "ebreak\n"
                     "srai zero, zero, 7\n"
                     ".option pop\n"
                     : "+r"(result)
                     : "r"(block)
                     : "memory");
    return result;
}

static inline uint32_t counter(void)
{
    uint32_t retired = 0;
    __asm__ volatile("csrr %0, minstret" : "=r"(retired)::"memory");
    return retired;
}

// Takes two instructions a round.
static inline void spin(uint32_t rounds)
{
    __asm__ volatile("1: addi %0, %0, -1\n"
                     "bnez %0, 1b\n"
                     : "+r"(rounds));
}

#else

#define COUNTER_MASK 0xFFFFFFU
#define SYSTICK_CONTROL (*(volatile uint32_t *)0xE000E010)
#define SYSTICK_RELOAD (*(volatile uint32_t *)0xE000E014)
#define SYSTICK_VALUE (*(volatile uint32_t *)0xE000E018)
#define SYSTICK_ON_CORE_CLOCK 5U

void reset(void)
{
    SYSTICK_RELOAD = COUNTER_MASK;
    SYSTICK_CONTROL = SYSTICK_ON_CORE_CLOCK;
    run();
}

__attribute__((used, section(".vectors"))) static const struct {
    void *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void);
} vectors = {stack_top, reset, fault, fault};

static inline uint32_t semihost(uint32_t operation, uintptr_t argument)
{
    register uint32_t result __asm__("r0") = operation;
    register uintptr_t block __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(result) : "r"(block) : "memory");
    return result;
}

static inline uint32_t counter(void)
{
    return 0U - SYSTICK_VALUE;
}

// Takes two instructions a round.
static inline void spin(uint32_t rounds)
{
    __asm__ volatile("1: subs %0, #1\n"
                     "bne 1b\n"
                     : "+l"(rounds)::"cc");
}

#endif

#endif
