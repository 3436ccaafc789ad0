// Outputs and settings in the user's units. This is all the floating point that the library has.
#include "wearer_private.h"

float wearer_read(const wearer_decoder *decoder, int output)
{
    if (!is_below(output, WEARER_OUTPUTS))
        return 0;
    const wearer_units *units = &wearer_output_units[output];
    return (float)wearer_read_raw(decoder, output) * units->scale + units->offset;
}

// A half goes to the even neighbour, as in `myoloop tune`. This spares a program the maths library.
static int32_t nearest(float x)
{
    const int32_t whole = (int32_t)x;
    const float beyond = x < 0 ? (float)whole - x : x - (float)whole;
    const bool away = whole % 2 ? beyond >= 0.5F : beyond > 0.5F;
    return whole + (x < 0 ? -away : away);
}

bool wearer_set(wearer_decoder *decoder, int setting, float value)
{
    if (!is_below(setting, WEARER_SETTINGS))
        return false;
    const wearer_units *units = &wearer_setting_units[setting];
    const float raw = (value - units->offset) / units->scale;
    const bool fits = raw > (float)INT32_MIN && raw < -(float)INT32_MIN; // which a NaN does not
    return fits && wearer_set_raw(decoder, setting, nearest(raw));
}
