#include "drivers/front_end.h"

#include <stddef.h>

#include "drivers/front_ends/ads1298.h"
#include "drivers/front_ends/chip_adc.h"

static const front_end_driver *running;

static const front_end_driver *driver_for(const sample_format *format)
{
    return format->flags & MYO_INPUT_ENVELOPE ? &chip_adc_driver : &ads1298_driver;
}

static bool start(const front_end_driver *driver, const sample_format *format, front_end_batch *batch)
{
    if (!driver->start(format, batch))
        return false;
    if (driver == &chip_adc_driver)
        ads1298_distrust(); // they share pins, so its chip selects now float
    running = driver;
    return true;
}

bool front_end_start(const sample_format *format, front_end_batch *batch)
{
    return start(driver_for(format), format, batch);
}

void front_end_stand_in(const sample_format *format, front_end_batch *batch)
{
    const sample_format narrowed = chip_adc_narrowed(format);
    start(&chip_adc_driver, &narrowed, batch);
}

void front_end_stop(void)
{
    if (running)
        running->stop();
    running = NULL;
}

void front_end_distrust(void)
{
    ads1298_distrust();
}

bool front_end_uses_spi(void)
{
    return running == &ads1298_driver;
}

front_end_cost front_end_cost_of(const sample_format *format)
{
    return driver_for(format)->cost(format);
}
