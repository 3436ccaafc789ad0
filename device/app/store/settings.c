#include "app/store/settings.h"

#include "app/control.h"
#include "app/realtime/controller.h"
#include "app/realtime/decoder.h"
#include "app/store/journal.h"
#include "app/store/store.h"

// A record is the controller's installation number, the saved values, then those of the save before.
static int32_t scratch[MYO_MAX_SETTINGS];
static uint32_t stashed_installation; // whose values the scratch holds, or 0

static size_t values_bytes(void)
{
    return controller.pipeline.setting_count * sizeof(int32_t);
}

// NULL if nothing has been saved.
static const int32_t *stored(uint32_t which)
{
    const myo_bytes record = journal_read(store_settings_key());
    const uint32_t *words = (const void *)record.data;
    if (record.size != sizeof(uint32_t) + 2 * values_bytes() || words[0] != store_installation())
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
    stashed_installation = store_installation();
    __builtin_memcpy(scratch, controller.pipeline.settings, values_bytes());
}

void settings_load(void)
{
    apply(stashed_installation == store_installation() ? scratch : stored(RESTORE_SAVED));
    stashed_installation = 0;
}

static verdict check_installed(void)
{
    if (control_source() == SOURCE_BENCH)
        control_select(SOURCE_LIVE, false); // left over from a host that went away
    return controller.loaded ? ACCEPTED : REFUSED(ERROR_NO_CONTROLLER);
}

verdict handle_get_settings(exchange *x)
{
    const get_settings_request *request = x->request;
    const verdict result = check_installed();
    if (result.error)
        return result;
    const uint32_t count = controller.pipeline.setting_count;
    if (request->first > count || request->count > count - request->first ||
        request->count * sizeof(int32_t) > MAX_PAYLOAD - sizeof(get_settings_reply))
        return REFUSED(ERROR_SETTING, request->first);
    get_settings_reply *reply = x->reply;
    reply->first = request->first;
    x->reply_tail_bytes = request->count * sizeof(int32_t);
    __builtin_memcpy(reply->values, controller.pipeline.settings + request->first, x->reply_tail_bytes);
    return ACCEPTED;
}

verdict handle_set_settings(exchange *x)
{
    const set_settings_request *request = x->request;
    const verdict result = check_installed();
    if (result.error)
        return result;
    if (x->tail_bytes != request->count * (uint64_t)sizeof(int32_t[2]))
        return REFUSED(ERROR_MALFORMED);
    myo_pipeline *pipeline = &controller.pipeline;
    const int32_t *end = request->pairs + 2 * request->count;
    for (const int32_t *pair = request->pairs; pair < end; pair += 2) {
        const uint32_t index = (uint32_t)pair[0];
        if (index >= pipeline->setting_count || pair[1] < pipeline->setting_ranges[index].low ||
            pair[1] > pipeline->setting_ranges[index].high)
            return REFUSED(ERROR_SETTING, index);
    }
    decoder_lock();
    for (const int32_t *pair = request->pairs; pair < end; pair += 2)
        myo_pipeline_set(pipeline, (uint32_t)pair[0], pair[1]);
    decoder_unlock();
    return ACCEPTED;
}

static verdict save(void)
{
    const uint32_t installation = store_installation();
    const int32_t *before = stored(RESTORE_SAVED);
    if (before && __builtin_memcmp(before, controller.pipeline.settings, values_bytes()) == 0)
        return ACCEPTED; // saving twice must not cost the way back
    const myo_bytes parts[] = {
        {(const uint8_t *)&installation, sizeof installation},
        {(const uint8_t *)controller.pipeline.settings, values_bytes()},
        {(const uint8_t *)(before ? before : trained()), values_bytes()},
    };
    return journal_write(store_settings_key(), parts, 3) ? ACCEPTED : REFUSED(ERROR_FLASH);
}

verdict handle_save_settings(exchange *x)
{
    (void)x;
    const verdict result = check_installed();
    return result.error ? result : save();
}

verdict handle_restore_settings(exchange *x)
{
    const restore_settings_request *request = x->request;
    const verdict result = check_installed();
    if (result.error)
        return result;
    if (request->which > RESTORE_TRAINED)
        return REFUSED(ERROR_MALFORMED);
    const int32_t *values = request->which == RESTORE_TRAINED ? NULL : stored(request->which);
    if (request->which == RESTORE_EARLIER && !values)
        return REFUSED(ERROR_NO_PREVIOUS);
    apply(values ? values : trained());
    return request->which == RESTORE_EARLIER ? save() : ACCEPTED;
}
