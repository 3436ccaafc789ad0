#include "board/flash.h"

#include "board/power.h"
#include "chip.h"

#define ERRORS (FLASH_SR_OPERR | FLASH_SR_WRPERR | FLASH_SR_PGAERR | FLASH_SR_PGPERR | FLASH_SR_PGSERR)
#define BY_WORDS FLASH_CR_PSIZE(2) // needs a supply of 2.7 V or more
#define FLASH_START 0x08000000U
#define RAM_START 0x20000000U
#define RAM_BYTES 0x20000U

uint32_t flash_sector_of(const void *address)
{
    const uint32_t offset = (uintptr_t)address - FLASH_START;
    return offset < 0x10000 ? offset / 0x4000 : 4 + offset / 0x20000;
}

void flash_unlock(void)
{
    if (FLASH_CR & FLASH_CR_LOCK) {
        FLASH_KEYR = 0x45670123;
        FLASH_KEYR = 0xCDEF89AB;
    }
    FLASH_SR = ERRORS;
}

// The watchdog bounds this wait.
bool flash_finished_well(void)
{
    barrier();
    uint32_t status;
    do
        status = FLASH_SR;
    while (status & FLASH_SR_BSY);
    return !(status & ERRORS);
}

// The data cache may hold what was there before, and can be reset only while it is off.
void flash_lock(void)
{
    FLASH_CR = FLASH_CR_LOCK;
    const uint32_t access = FLASH_ACR, uncached = access & ~FLASH_ACR_DCEN;
    FLASH_ACR = uncached;
    FLASH_ACR = uncached | FLASH_ACR_DCRST;
    FLASH_ACR = uncached;
    FLASH_ACR = access;
}

bool flash_choose(uint32_t sector)
{
    FLASH_CR = BY_WORDS | FLASH_CR_SER | FLASH_CR_SNB(sector);
    return !board_supply_low();
}

static bool erase_sector(uint32_t sector)
{
    if (!flash_choose(sector))
        return false;
    FLASH_CR |= FLASH_CR_STRT;
    return flash_finished_well();
}

bool board_flash_erase(const void *start, size_t size)
{
    bool ok = true;
    flash_unlock();
    const uint32_t last = flash_sector_of((const uint8_t *)start + size - 1);
    for (uint32_t sector = flash_sector_of(start); ok && sector <= last; sector++)
        ok = erase_sector(sector);
    flash_lock();
    return ok;
}

static bool write_word(uintptr_t to, const uint8_t *from)
{
    uint32_t word;
    __builtin_memcpy(&word, from, sizeof word);
    spi_await_frame();
    if (board_supply_low())
        return false;
    REG(to, 0) = word;
    return flash_finished_well();
}

bool board_flash_write(const void *to, const void *from, size_t size)
{
    bool ok = true;
    flash_unlock();
    FLASH_CR = BY_WORDS | FLASH_CR_PG;
    for (size_t at = 0; ok && at < size; at += 4)
        ok = write_word((uintptr_t)to + at, (const uint8_t *)from + at);
    flash_lock();
    barrier();
    return ok && __builtin_memcmp(to, from, size) == 0;
}

bool board_vectors_plausible(const uint32_t *vectors)
{
    const uint32_t stack = vectors[0], entry = vectors[1];
    return stack - RAM_START - 1 < RAM_BYTES && entry - (uintptr_t)FIRMWARE_RUNNING < FIRMWARE_SLOT_BYTES && entry & 1;
}
