// What the two halves of a refit share.
#ifndef MYO_REFIT_ROWS_H
#define MYO_REFIT_ROWS_H

#include "myo/refit.h"
#include "prototypes.h"

// In the file's header. The checksum covers all that follows it.
#define MYO_CRC_OFFSET 4
#define MYO_SIZE_OFFSET 12

// A class's row in the caller's memory, which is laid out as the stage's parameters are.
static inline myo_cell *myo_new_row(const myo_refit *refit, uint32_t number)
{
    myo_prototypes *p = refit->memory;
    return (myo_cell *)(void *)(p + 1) + number * myo_row_cells(p);
}

#endif
