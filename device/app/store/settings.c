#include "app/store/settings.h"

#include "app/realtime/controller.h"
#include "app/realtime/decoder.h"
#include "app/store/journal.h"
#include "app/store/slots.h"

// A record is the controller's installation number, the saved values, then those of the save before.
static int32_t scratch[MYO_MAX_SETTINGS];
static uint32_t stashed_installation; // whose values the scratch holds, or 0

static unsigned journal_key_in_use(void)
{
    return KEY_SETTINGS + slots_read().active;
}

static size_t values_bytes(void)
{
    return controller.pipeline.setting_count * sizeof(int32_t);
}

// NULL if nothing has been saved.
static const int32_t *stored(uint32_t which)
{
    const myo_bytes record = journal_read(journal_key_in_use());
    const uint32_t *words = (const void *)record.data;
    if (record.size != sizeof(uint32_t) + 2 * values_bytes() || words[0] != slots_installation())
        return NULL;
    return (const int32_t *)&words[1 + (which == RESTORE_EARLIER ? controller.pipeline.setting_count : 0)];
}

static const int32_t *trained(void)
{
    stashed_installation = 0;
    for (uint32_t i = 0; i < controller.pipeline.setting_count; i++)
        scratch[i] = controller.pipeline.setting_ranges[i].initial;
    return scratch;
}

static void apply(const int32_t *values)
{
    decoder_lock();
    for (uint32_t i = 0; values && i < controller.pipeline.setting_count; i++)
        myo_pipeline_set(&controller.pipeline, i, values[i]);
    decoder_unlock();
}

void settings_stash(void)
{
    if (!controller.loaded)
        return;
    stashed_installation = slots_installation();
    __builtin_memcpy(scratch, controller.pipeline.settings, values_bytes());
}

void settings_load(void)
{
    apply(stashed_installation == slots_installation() ? scratch : stored(RESTORE_SAVED));
    stashed_installation = 0;
}

verdict settings_save(void)
{
    const uint32_t installation = slots_installation();
    const int32_t *before = stored(RESTORE_SAVED);
    if (before && __builtin_memcmp(before, controller.pipeline.settings, values_bytes()) == 0)
        return ACCEPTED; // saving twice must not cost the way back
    const myo_bytes parts[] = {
        {(const uint8_t *)&installation, sizeof installation},
        {(const uint8_t *)controller.pipeline.settings, values_bytes()},
        {(const uint8_t *)(before ? before : trained()), values_bytes()},
    };
    return journal_write(journal_key_in_use(), parts, 3) ? ACCEPTED : REFUSED(ERROR_FLASH);
}

verdict settings_restore(uint32_t which)
{
    const int32_t *values = which == RESTORE_TRAINED ? NULL : stored(which);
    if (which == RESTORE_EARLIER && !values)
        return REFUSED(ERROR_NO_PREVIOUS);
    apply(values ? values : trained());
    return which == RESTORE_EARLIER ? settings_save() : ACCEPTED;
}
