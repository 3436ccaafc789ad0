#include "app/requests/baud.h"

#include <stdbool.h>

#include "app/base/uptime.h"
#include "board/serial.h"
#include "protocol.h"

#define PUZZLED_MS 100U // four times as long as the longest packet takes

static bool fallen_back;
static uint32_t zeros; // in a row
static bool puzzled;   // bytes have come that have made no packet yet
static uint32_t puzzled_ms;

static void choose(bool fallback)
{
    if (fallback != fallen_back)
        board_serial_set_baud(fallback ? FALLBACK_BAUD : LINK_BAUD);
    fallen_back = fallback;
    puzzled = false;
}

// A zero that is sent too slowly still arrives as a zero, and no packet has two in a row.
void baud_hear(const uint8_t *bytes, size_t count)
{
    for (const uint8_t *end = bytes + count; bytes < end; bytes++) {
        zeros = *bytes ? 0 : zeros + 1;
        if (zeros == KNOCK_BYTES)
            choose(true);
    }
    if (!puzzled && zeros < count) {
        puzzled = true;
        puzzled_ms = uptime_ms();
    }
}

void baud_understood(void)
{
    puzzled = false;
}

// What cannot be understood may be from a host at the usual rate. One at the fallback rate knocks again.
void baud_poll(void)
{
    if (puzzled && uptime_ms() - puzzled_ms > PUZZLED_MS)
        choose(false);
}
