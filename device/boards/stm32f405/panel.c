// The release button on PB14, and the status light: the Feather's red LED on PC1 and the pyboard's blue one on PB4.
// Each of those is free on the other board: the Feather's PB4 is the output of a flash chip that is never selected.
#include "board/panel.h"

#include "board/system.h"
#include "chip.h"

#define RELEASE_PIN PB(14)
#define RED_PIN PC(1)
#define RED_PIN_CHANNEL 8U // counting from 1
#define BLUE_PIN PB(4)

typedef struct {
    uint32_t ticks, longest_ticks;
} press;

void panel_init(void)
{
    pin_input(RELEASE_PIN, PULL_UP);
    pin_output(BLUE_PIN, false);
}

bool board_release_pressed(void)
{
    return !pin_read(RELEASE_PIN);
}

void board_light(bool on)
{
    static bool lit, red_was_free;
    const bool red_free = analog_electrodes < RED_PIN_CHANNEL;
    if (on == lit && red_free == red_was_free)
        return;
    lit = on;
    red_was_free = red_free;
    pin_output(BLUE_PIN, on);
    if (red_free)
        pin_output(RED_PIN, on);
}

// The tick is masked, but still ends a WFI. It is the only interrupt that is enabled, so nothing else does.
IN_RAM static void erase_and_watch(press *seen)
{
    FLASH_CR |= FLASH_CR_STRT;
    __asm__ volatile("dsb" ::: "memory");
    while (FLASH_SR & FLASH_SR_BSY) {
        __asm__ volatile("wfi");
        if (!(SCB_ICSR & SCB_ICSR_PENDSTSET))
            continue; // a debugger woke it
        SCB_ICSR = SCB_ICSR_PENDSTCLR;
        const bool pressed = !(GPIO_IDR(GPIOB) & BIT(RELEASE_PIN & 15));
        seen->ticks = pressed ? seen->ticks + 1 : 0;
        if (seen->ticks > seen->longest_ticks)
            seen->longest_ticks = seen->ticks;
    }
}

// A disabled interrupt stays pending and runs afterwards. DMA goes on all the while, so the link loses nothing.
static bool erase_sector(uint32_t sector, press *seen)
{
    if (!flash_choose(sector))
        return false;
    uint32_t enabled[NVIC_BANKS];
    const uint32_t key = board_lock();
    for (uint32_t bank = 0; bank < NVIC_BANKS; bank++) {
        enabled[bank] = NVIC_ISER(bank);
        NVIC_ICER(bank) = ALL;
    }
    erase_and_watch(seen);
    for (uint32_t bank = 0; bank < NVIC_BANKS; bank++)
        NVIC_ISER(bank) = enabled[bank];
    board_unlock(key);
    return flash_finished_well();
}

bool board_erase_watching_release(const void *start, size_t size, uint32_t *pressed_ticks)
{
    press seen = {0};
    bool ok = true;
    flash_unlock();
    const uint32_t last = flash_sector_of((const uint8_t *)start + size - 1);
    for (uint32_t sector = flash_sector_of(start); ok && sector <= last; sector++)
        ok = erase_sector(sector, &seen);
    flash_lock();
    *pressed_ticks = seen.longest_ticks;
    return ok;
}
