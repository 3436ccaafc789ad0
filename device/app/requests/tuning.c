// The requests that read, change, save and restore the live settings.
#include "app/realtime/controller.h"
#include "app/realtime/decoder.h"
#include "app/requests/handlers.h"
#include "app/store/settings.h"

verdict handle_get_settings(exchange *x)
{
    const get_settings_request *request = x->request;
    if (!controller.loaded)
        return REFUSED(ERROR_NO_CONTROLLER);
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
    if (!controller.loaded)
        return REFUSED(ERROR_NO_CONTROLLER);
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

verdict handle_save_settings(exchange *x)
{
    (void)x;
    return controller.loaded ? settings_save() : REFUSED(ERROR_NO_CONTROLLER);
}

verdict handle_restore_settings(exchange *x)
{
    const restore_settings_request *request = x->request;
    if (!controller.loaded)
        return REFUSED(ERROR_NO_CONTROLLER);
    return request->which > RESTORE_TRAINED ? REFUSED(ERROR_MALFORMED) : settings_restore(request->which);
}
