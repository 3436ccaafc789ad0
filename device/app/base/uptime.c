#include "app/base/uptime.h"

#include "protocol.h"

static volatile uint32_t elapsed_ms;

void uptime_tick(void)
{
    elapsed_ms += TICK_US / 1000;
}

uint32_t uptime_ms(void)
{
    return elapsed_ms;
}
