// Flash that reads as memory, erases to ones a sector at a time, and is written in words that only clear bits.
// The board's layout.h says what lies where.
// Each chip's folder provides it, and uses nothing above boards/.
#ifndef BOARD_FLASH_H
#define BOARD_FLASH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "layout.h"

#define FLASH_BLANK 0xFFFFFFFFU
#define FLASH_WORD_US 100U

// The erase and the write stop, and return false, at the first sector or word for which the supply is low.

// Erases every sector that the range touches. The processor stalls meanwhile, for up to 2 s a sector.
bool board_flash_erase(const void *start, size_t size);

// Writes whole words, in order, and reads them back. Each stalls the processor for up to FLASH_WORD_US, so each first
// lets a frame that is being sampled come in.
bool board_flash_write(const void *to, const void *from, size_t size);

// Whether this could be the vector table of the application.
bool board_vectors_plausible(const uint32_t *vectors);

#endif
