// The answer to anything that the board may refuse. Uses only the protocol's numbers.
#ifndef APP_BASE_VERDICT_H
#define APP_BASE_VERDICT_H

#include <stdint.h>

#include "protocol.h"

// An ERROR_*, or 0, and the two numbers that its text needs.
typedef struct {
    uint32_t error, numbers[2];
} verdict;

#define ACCEPTED ((verdict){0})
#define REFUSED(...) REFUSED_WITH(__VA_ARGS__, 0, 0, 0)
#define REFUSED_WITH(error, first, second, ...) ((verdict){(error), {(uint32_t)(first), (uint32_t)(second)}})

#endif
