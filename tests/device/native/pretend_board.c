#include "pretend_board.h"

#include <stdlib.h>
#include <string.h>

#include "app/base/packet.h"
#include "drivers/hand.h"
#include "board/flash.h"
#include "board/sampling.h"
#include "board/serial.h"
#include "board/system.h"
#include "drivers/front_ends/ads1298.h"

_Alignas(8) uint8_t pretend_flash[];
static _Alignas(8) uint8_t pool[80 * 1024];
static const uint8_t *unread;
static size_t unread_size;
static uint32_t clock_mhz = 168;

void pretend_receive(const uint8_t *bytes, size_t size)
{
    unread = bytes;
    unread_size = size;
}

size_t board_serial_read(const uint8_t **bytes)
{
    const size_t size = unread_size;
    *bytes = unread;
    unread_size = 0;
    return size;
}

// Whatever the board was sent, what it sends must be one sound frame.
void board_serial_write(const uint8_t *bytes, size_t size)
{
    static frame_parser parser;
    const uint8_t *end = bytes + size;
    if (frame_parse(&parser, &bytes, end) != FRAME_PARTIAL || frame_parse(&parser, &bytes, end) != FRAME_WHOLE)
        abort();
}

bool board_flash_erase(const void *start, size_t size)
{
    memset((void *)start, 0xFF, size);
    return true;
}

// Only blank words may be written, except with zeros, and never the running firmware.
bool board_flash_write(const void *to, const void *from, size_t size)
{
    if (((uintptr_t)to | size) % 4 || (size_t)((const uint8_t *)to - FIRMWARE_RUNNING) < FIRMWARE_SLOT_BYTES)
        abort();
    for (size_t i = 0; i < size; i++) {
        if (((const uint8_t *)to)[i] != 0xFF && ((const uint8_t *)from)[i])
            abort();
    }
    memcpy((void *)to, from, size);
    return true;
}

void *board_pool(size_t *size)
{
    *size = sizeof pool;
    return pool;
}

hand_report hand_tick(supervisor *s, bool rehearsing)
{
    float torques_nm[MYO_HAND_JOINTS] = {0};
    supervisor_limit_torques(s, torques_nm);
    return (hand_report){0};
}

// clang-format off
bool hand_supported(const myo_hand *hand, hand_cost *cost) { return true; }
void hand_start(const myo_hand *hand, const int32_t *settings) {}
void hand_stop(void) {}
bool board_vectors_plausible(const uint32_t *vectors) { return vectors[1] & 1; }
size_t board_serial_room(void) { return 4096; }
void board_serial_flush(void) {}
bool board_supports_clock(uint32_t mhz) { return mhz == 16 || mhz == 168; }
void board_set_clock(uint32_t mhz) { clock_mhz = mhz; }
uint32_t board_clock_mhz(void) { return clock_mhz; }
bool board_crystal_failed(void) { return false; }
uint32_t board_now_us(void) { return 0; }
uint32_t board_cycles(void) { return 0; }
uint32_t board_busy_cycles(void) { return 0; }
uint32_t board_lock(void) { return 0; }
void board_unlock(uint32_t key) {}
void board_request_decode(void) { on_decode(); }
void board_wake(void) {}
void board_meter(bool on) {}
void board_watchdog_patient(bool patient) {}
bool board_watchdog_fired(void) { return false; }
void board_reset(void) { abort(); }
bool board_release_pressed(void) { return false; }
bool board_is_emulated(void) { return true; }
size_t board_ram_bytes(void) { return 128 * 1024; }
uint32_t board_spi_ready_us(void) { return 0; }
void board_analog_open(uint32_t channels, bool elbow, uint32_t rate_millihz) {}
void board_analog_scan(void) {}
void board_analog_close(void) {}
const volatile uint16_t *board_analog_codes(void) { static uint16_t codes[BOARD_ANALOG_CHANNELS + 1]; return codes; }
bool ads1298_start(uint32_t channels, uint32_t rate_millihz) { return true; }
void ads1298_stop(void) {}
void ads1298_distrust(void) {}
void ads1298_expect(uint32_t frames) {}
const ads1298_batch *ads1298_continue(int32_t *frames, uint32_t stride) { static const ads1298_batch one = {1}; return &one; }
// clang-format on
