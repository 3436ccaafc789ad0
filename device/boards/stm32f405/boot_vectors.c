// The bootloader uses no interrupt and leaves the chip as the reset did, on its 16 MHz internal clock.
#include "board/power.h"
#include "board/system.h"
#include "chip.h"

static const struct {
    uint32_t *stack;
    vector reset, nmi, hard_fault;
} vectors __attribute__((section(".vectors"), used)) = {ld_stack_end, reset_handler, board_reset, board_reset};

// The bootloader relies on the brown-out reset. A copy that a reset cuts short is made again; one refused would not be.
bool board_supply_low(void)
{
    return false;
}

void spi_await_frame(void)
{
}

void board_run(const uint32_t *application)
{
    SCB_VTOR = (uintptr_t)application;
    barrier();
    __asm__ volatile("msr msp, %0\n bx %1" : : "r"(application[0]), "r"(application[1]));
    __builtin_unreachable();
}
