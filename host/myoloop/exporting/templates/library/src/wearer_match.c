// The matching of gains in wearer.h, over the kernel that myoloop's board uses.
#include "wearer_private.h"

_Static_assert(sizeof(myo_input_match) <= sizeof(wearer_match), "a match fits the memory that the header states");
_Static_assert((int)WEARER_MATCH_WEAK == (int)MYO_MATCH_WEAK && (int)WEARER_MATCH_NOISY == (int)MYO_MATCH_NOISY,
               "the header lists the kernel's results");

static myo_input_match *kernel_of(wearer_match *match)
{
    return (myo_input_match *)match;
}

wearer_match_result wearer_match_begin(wearer_match *match)
{
    return (wearer_match_result)myo_match_begin(kernel_of(match), wearer_program);
}

void wearer_match_push(wearer_match *match, const int32_t frame[WEARER_INPUTS])
{
    myo_meter_push(&kernel_of(match)->meter, frame, 1);
}

wearer_match_result wearer_match_take(wearer_match *match, int phase)
{
    return (wearer_match_result)myo_match_take(kernel_of(match), (uint32_t)phase);
}

wearer_match_result wearer_match_finish(wearer_match *match, wearer_gain gains[WEARER_CHANNELS], int *channel)
{
    myo_input_gain found[WEARER_CHANNELS];
    const myo_match_state state = myo_match_finish(kernel_of(match), found);
    for (int i = 0; state == MYO_MATCH_OK && i < WEARER_CHANNELS; i++)
        gains[i] = (wearer_gain){found[i].offset, found[i].gain_q16};
    *channel = state >= MYO_MATCH_RAILED ? (int)kernel_of(match)->channel : -1;
    return (wearer_match_result)state;
}
