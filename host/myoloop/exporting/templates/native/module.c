// The native module under wearer.py: the functions of wearer.h, with a bytearray for the decoder. None allocates.
#include "runtime.h"
#include "src/wearer.h"

__attribute__((section(".links"))) static volatile links linked;

static object from_bool(bool value)
{
    return value ? linked.runtime->yes : linked.runtime->no;
}

// An int of any size is safe here: one beyond 32 bits becomes the nearest that is not.
static int32_t to_int(object value)
{
    const int64_t wide = linked.runtime->from_object(value, AS_INT);
    return wide < INT32_MIN ? INT32_MIN : wide > INT32_MAX ? INT32_MAX : (int32_t)wide;
}

static void require(bool holds, const char *message)
{
    if (!holds)
        linked.runtime->raise(linked.runtime->load_global(linked.names[VALUE_ERROR_NAME]), message);
}

static void *to_memory(object value, size_t bytes)
{
    buffer found;
    linked.runtime->get_buffer(value, &found, FOR_WRITING | OR_TYPE_ERROR);
    require(found.bytes == bytes && (uintptr_t)found.data % 8 == 0, "this is not the memory that it needs");
    return found.data;
}

static wearer_decoder *to_decoder(object value)
{
    return to_memory(value, sizeof(wearer_decoder));
}

static wearer_match *to_match(object value)
{
    return to_memory(value, sizeof(wearer_match));
}

static object from_int(int value)
{
    return linked.runtime->to_object(value, AS_INT);
}

static int32_t *to_ints(object value, size_t count, uintptr_t use)
{
    buffer found;
    linked.runtime->get_buffer(value, &found, use | OR_TYPE_ERROR);
    require(found.typecode == 'i' && found.bytes == count * sizeof(int32_t),
            "this is not an array('i') of the right length");
    return found.data;
}

#define FUNCTION(name) static object name(__attribute__((unused)) size_t count, const object *arguments)

FUNCTION(start)
{
    return from_bool(wearer_start(to_decoder(arguments[0])));
}

FUNCTION(push)
{
    wearer_decoder *decoder = to_decoder(arguments[0]);
    if (!wearer_push(decoder, to_ints(arguments[1], WEARER_INPUTS, FOR_READING)))
        return from_bool(false);
    int32_t *outputs = to_ints(arguments[2], WEARER_OUTPUTS, FOR_WRITING);
    for (int output = 0; output < WEARER_OUTPUTS; output++)
        outputs[output] = wearer_read_raw(decoder, output);
    return from_bool(true);
}

FUNCTION(restart)
{
    wearer_restart(to_decoder(arguments[0]));
    return linked.runtime->none;
}

FUNCTION(pause)
{
    wearer_pause(to_decoder(arguments[0]), to_int(arguments[1]) != 0);
    return linked.runtime->none;
}

FUNCTION(release)
{
    wearer_release(to_decoder(arguments[0]));
    return linked.runtime->none;
}

FUNCTION(set_raw)
{
    return from_bool(wearer_set_raw(to_decoder(arguments[0]), to_int(arguments[1]), to_int(arguments[2])));
}

FUNCTION(channel_ok)
{
    return from_bool(wearer_channel_ok(to_decoder(arguments[0]), to_int(arguments[1])));
}

// Gains are an array of each channel's offset and then its gain.
FUNCTION(set_gains)
{
    const void *gains = to_ints(arguments[1], 2 * WEARER_CHANNELS, FOR_READING);
    return from_bool(wearer_set_gains(to_decoder(arguments[0]), gains));
}

FUNCTION(match_begin)
{
    return from_int((int)wearer_match_begin(to_match(arguments[0])));
}

FUNCTION(match_push)
{
    wearer_match_push(to_match(arguments[0]), to_ints(arguments[1], WEARER_INPUTS, FOR_READING));
    return linked.runtime->none;
}

FUNCTION(match_take)
{
    return from_int((int)wearer_match_take(to_match(arguments[0]), to_int(arguments[1])));
}

FUNCTION(match_finish)
{
    void *gains = to_ints(arguments[1], 2 * WEARER_CHANNELS, FOR_WRITING);
    int channel = -1;
    const wearer_match_result result = wearer_match_finish(to_match(arguments[0]), gains, &channel);
    *to_ints(arguments[2], 1, FOR_WRITING) = channel;
    return from_int((int)result);
}

FUNCTION(self_test)
{
    return from_bool(wearer_self_test(to_decoder(arguments[0])));
}

// myoloop reads the names from these rows.
__attribute__((section(".functions"))) static builtin functions[] = {
    {.call = start, .signature = SIGNATURE(1)},       {.call = push, .signature = SIGNATURE(3)},
    {.call = restart, .signature = SIGNATURE(1)},     {.call = pause, .signature = SIGNATURE(2)},
    {.call = release, .signature = SIGNATURE(1)},     {.call = set_raw, .signature = SIGNATURE(3)},
    {.call = channel_ok, .signature = SIGNATURE(2)},  {.call = set_gains, .signature = SIGNATURE(2)},
    {.call = match_begin, .signature = SIGNATURE(1)}, {.call = match_push, .signature = SIGNATURE(2)},
    {.call = match_take, .signature = SIGNATURE(2)},  {.call = match_finish, .signature = SIGNATURE(3)},
    {.call = self_test, .signature = SIGNATURE(1)},
};

// Runs on import.
__attribute__((section(".entry"))) object mpy_init(void)
{
    for (size_t i = 0; i < sizeof functions / sizeof functions[0]; i++)
        linked.runtime->store_global(linked.names[FIRST_FUNCTION_NAME + i], &functions[i]);
    return linked.runtime->none;
}
