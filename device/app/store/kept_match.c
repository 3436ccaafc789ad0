#include "app/store/kept_match.h"

#include "app/realtime/controller.h"
#include "app/store/journal.h"
#include "app/store/slots.h"

// A record is this, then the gains.
typedef struct {
    uint32_t installation;
    uint32_t crc; // of the file, as firmware 0.1.0 may have started the installations' numbers anew
    uint32_t path;
} match_owner;

// ADS chips deliver one scale at any gain, and the settings do not touch envelopes. Only amplifiers of one's own
// differ.
static match_owner present_owner(void)
{
    const front_end_settings settings = front_end_chosen();
    const bool amplified = settings.kind == FRONT_END_OWN_ADC && !(controller.format.flags & MYO_INPUT_ENVELOPE);
    return (match_owner){slots_installation(), slots_installed_crc(), amplified ? settings.gain : 0};
}

static unsigned key_in_use(void)
{
    return KEY_MATCH + slots_read().active;
}

const myo_input_gain *kept_match(void)
{
    const myo_bytes record = journal_read(key_in_use());
    const match_owner owner = present_owner();
    const uint32_t channels = front_end_channels(&controller.format);
    if (record.size != sizeof owner + channels * sizeof(myo_input_gain) ||
        __builtin_memcmp(record.data, &owner, sizeof owner) != 0)
        return NULL;
    const myo_input_gain *gains = (const void *)(record.data + sizeof owner);
    return myo_gains_valid(gains, channels) ? gains : NULL;
}

bool kept_match_write(const myo_input_gain *gains)
{
    const match_owner owner = present_owner();
    const myo_bytes parts[] = {
        {(const uint8_t *)&owner, sizeof owner},
        {(const uint8_t *)gains, front_end_channels(&controller.format) * sizeof *gains},
    };
    return journal_write(key_in_use(), parts, gains ? 2 : 1);
}
