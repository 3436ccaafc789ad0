#include "app/requests/gesture.h"

#define SHORTEST_MS 60U
#define LONGEST_SHORT_MS 800U
#define SHORTEST_LONG_MS 1500U
#define LONGEST_MS 3000U
#define SHORTEST_GAP_MS 200U // anyone who presses again sooner is in a hurry
#define SILENCE_MS 2000U

// The presses so far: a 1, and then a bit for each, which is set if it was long.
enum {
    SPOILT = 0,
    EMPTY = 1,
    REFIT = 0x1A,
    UNDO = 0x15,
    FOUR_PRESSES = 0x10
};
static uint8_t presses;
static bool was_pressed;
static uint32_t changed_ms;

bool gesture_press_is_long(uint32_t now_ms)
{
    const uint32_t held_ms = now_ms - changed_ms;
    return was_pressed && presses != SPOILT && held_ms >= SHORTEST_LONG_MS && held_ms < LONGEST_MS;
}

static void take_edge(uint32_t now_ms)
{
    const uint32_t lasted_ms = now_ms - changed_ms;
    const bool is_long = gesture_press_is_long(now_ms);
    const bool is_short = lasted_ms >= SHORTEST_MS && lasted_ms <= LONGEST_SHORT_MS;
    const bool in_time = was_pressed ? is_long || is_short : lasted_ms >= SHORTEST_GAP_MS;
    if (!in_time || presses >= FOUR_PRESSES)
        presses = SPOILT;
    else if (was_pressed)
        presses = (uint8_t)(presses << 1 | is_long);
    was_pressed = !was_pressed;
    changed_ms = now_ms;
}

gesture gesture_poll(bool pressed, bool armed, uint32_t now_ms)
{
    if (pressed != was_pressed)
        take_edge(now_ms);
    if (!armed)
        presses = SPOILT;
    if (pressed || now_ms - changed_ms < SILENCE_MS)
        return GESTURE_NONE;
    const uint8_t pattern = presses;
    presses = EMPTY;
    return pattern == REFIT ? GESTURE_REFIT : pattern == UNDO ? GESTURE_UNDO : GESTURE_NONE;
}
