// What the wearer can touch and see: the release button and the status light.
// Each chip's folder provides it, and uses nothing above boards/.
#ifndef BOARD_PANEL_H
#define BOARD_PANEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The input's level now, bounces and all.
bool board_release_pressed(void);

// Erases as board_flash_erase does, while no interrupt can run, but looks at the release input every tick meanwhile.
// `*pressed_ticks` is the longest run of ticks for which it was pressed.
bool board_erase_watching_release(const void *start, size_t size, uint32_t *pressed_ticks);

// From the main loop. It is quick while nothing changes. A light whose pin is in use for an electrode stays dark.
void board_light(bool on);

#endif
