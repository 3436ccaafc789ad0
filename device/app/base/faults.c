#include "app/base/faults.h"

#include "app/base/uptime.h"
#include "board/system.h"
#include "protocol.h"

#define LOG_ENTRIES 8U
#define SEAL 0x544C5546U

typedef struct {
    uint32_t fault, detail, uptime_ms;
} entry;

static RETAINED struct {
    uint32_t seal; // tells this from the noise of power-up
    uint32_t logged, crashes, crashed;
    entry log[LOG_ENTRIES];
} kept;

static volatile uint32_t lasting;

uint32_t faults_boot(void)
{
    if (kept.seal != SEAL) {
        __builtin_memset(&kept, 0, sizeof kept);
        kept.seal = SEAL;
    }
    if (board_watchdog_fired())
        fault_note(FAULT_WATCHDOG, 0);
    const bool crashed = kept.crashed || board_watchdog_fired();
    kept.crashed = false;
    return crashed ? ++kept.crashes : 0;
}

void faults_forgive_crashes(void)
{
    kept.crashes = 0;
}

void on_crash(uint32_t address)
{
    fault_note(FAULT_HARD_FAULT, address);
    kept.crashed = true;
}

void fault_note(uint32_t fault, uint32_t detail)
{
    const uint32_t key = board_lock();
    // A fault that keeps coming back must not push the others out.
    if (!kept.logged || kept.log[(kept.logged - 1) % LOG_ENTRIES].fault != fault)
        kept.logged++;
    kept.log[(kept.logged - 1) % LOG_ENTRIES] = (entry){fault, detail, uptime_ms()};
    board_unlock(key);
}

void fault_set(uint32_t fault, bool lasts, uint32_t detail)
{
    if (lasts == (lasting >> fault & 1))
        return;
    const uint32_t key = board_lock();
    lasting = (lasting & ~(1U << fault)) | (uint32_t)lasts << fault;
    board_unlock(key);
    if (lasts)
        fault_note(fault, detail);
}

uint32_t faults_lasting(void)
{
    return lasting;
}

size_t faults_read_log(uint32_t *words)
{
    const uint32_t key = board_lock();
    const uint32_t count = kept.logged < LOG_ENTRIES ? kept.logged : LOG_ENTRIES;
    for (uint32_t i = 0; i < count; i++)
        ((entry *)words)[i] = kept.log[(kept.logged - count + i) % LOG_ENTRIES];
    board_unlock(key);
    return count * sizeof(entry);
}

void faults_clear_log(void)
{
    kept.logged = 0;
}
