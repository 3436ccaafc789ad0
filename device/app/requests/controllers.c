#include "app/requests/controllers.h"

#include "app/base/faults.h"
#include "app/control.h"
#include "app/realtime/controller.h"
#include "app/realtime/queue.h"
#include "app/requests/handlers.h"
#include "app/store/inheritance.h"
#include "app/store/storage.h"
#include "app/store/store.h"
#include "board/flash.h"
#include "board/system.h"

#define COPY_BYTES 0x4000U // between two feeds of the watchdog

static bool may_change_hand;

static verdict switch_to(const slot_directory *wanted)
{
    control_pause();
    const verdict result = store_switch(wanted, may_change_hand);
    may_change_hand = false;
    if (!result.error)
        control_enter(CONTROL_LIVE);
    control_resume();
    return result;
}

static bool slot_holds(const slot_directory *directory, uint32_t slot, myo_bytes file)
{
    return directory->slots[slot].size == file.size &&
           __builtin_memcmp(CONTROLLER_SLOT(slot), file.data, file.size) == 0;
}

// The previous controller makes room, unless it is a better way back than the installed one.
static uint32_t slot_to_replace(const slot_directory *now, uint32_t crc)
{
    const bool installed_is_broken = faults_lasting() >> FAULT_CONTROLLER & 1;
    const bool keep_previous = slots_have_previous() && (installed_is_broken || slots_previous_worked_last());
    const bool is_its_repair = installed_is_broken && now->slots[now->active].crc == crc;
    return keep_previous || is_its_repair ? now->active : 1 - now->active;
}

// Whenever the power fails, the directory names only slots that are whole.
static bool copy_into(uint32_t slot, myo_bytes file)
{
    slot_directory meanwhile = slots_read();
    const bool was_installed = slot == meanwhile.active;
    meanwhile.slots[slot].size = 0;
    meanwhile.active = 1 - slot;
    control_pause();
    bool ok = slots_write(&meanwhile);
    if (ok && was_installed)
        controller_unload(); // it may be running from there
    ok = ok && storage_erase(CONTROLLER_SLOT(slot), file.size);
    control_resume();
    for (size_t at = 0; ok && at < file.size; at += COPY_BYTES) {
        board_watchdog_patient(true);
        ok = storage_write(CONTROLLER_SLOT(slot) + at, file.data + at,
                           file.size - at < COPY_BYTES ? file.size - at : COPY_BYTES);
    }
    return ok;
}

static verdict try_then_copy(uint32_t slot, myo_bytes file)
{
    control_pause();
    const verdict result = store_try(file, may_change_hand);
    control_resume();
    if (result.error || copy_into(slot, file))
        return result;
    control_pause();
    store_load();
    control_resume();
    return REFUSED(ERROR_FLASH);
}

verdict controllers_install(myo_bytes file, uint32_t crc)
{
    slot_directory wanted = slots_read();
    const uint32_t spare = 1 - wanted.active;
    // A file that the board has already is not installed anew, and so keeps its saved settings.
    if (slot_holds(&wanted, wanted.active, file))
        return switch_to(&wanted);
    const bool is_previous = slot_holds(&wanted, spare, file), in_place = file.data == CONTROLLER_SLOT(spare);
    const uint32_t slot = is_previous || in_place ? spare : slot_to_replace(&wanted, crc);
    if (!is_previous && !in_place) {
        const verdict result = try_then_copy(slot, file);
        if (result.error)
            return result;
    }
    // So does one that takes the place of its own damaged copy.
    const bool is_known = wanted.slots[slot].size == file.size && wanted.slots[slot].crc == crc;
    wanted.active = slot;
    wanted.slots[slot].size = (uint32_t)file.size;
    wanted.slots[slot].crc = crc;
    if (!is_known)
        wanted.slots[slot].installation = ++wanted.installations;
    return switch_to(&wanted);
}

// The refit's number is taken now. Otherwise, after a power cut, another controller could get it, and what it
// inherited.
bool controllers_free_spare_slot(void)
{
    slot_directory meanwhile = slots_read();
    meanwhile.slots[1 - meanwhile.active].size = 0;
    meanwhile.installations++;
    return slots_write(&meanwhile);
}

verdict controllers_install_refit(myo_bytes file, uint32_t crc)
{
    slot_directory wanted = slots_with_previous();
    wanted.slots[wanted.active].size = (uint32_t)file.size;
    wanted.slots[wanted.active].crc = crc;
    wanted.slots[wanted.active].installation = wanted.installations;
    if (!inheritance_write(&wanted))
        return REFUSED(ERROR_FLASH);

    _Static_assert(MYO_MAX_SETTINGS <= QUEUE_WORDS, "the queue, which is idle in a pause, holds the live settings");
    myo_pipeline *pipeline = &controller.pipeline;
    control_pause();
    __builtin_memcpy(queue.words, pipeline->settings, pipeline->setting_count * sizeof(int32_t));
    const verdict result = switch_to(&wanted);
    for (uint32_t i = 0; !result.error && i < pipeline->setting_count; i++)
        myo_pipeline_set(pipeline, i, queue.words[i]);
    control_resume();
    return result;
}

void controllers_keep_hand(void)
{
    may_change_hand = false;
}

verdict handle_change_hand(exchange *x)
{
    (void)x;
    may_change_hand = true;
    return ACCEPTED;
}

verdict handle_previous_controller(exchange *x)
{
    (void)x;
    const slot_directory wanted = slots_with_previous();
    return slots_have_previous() ? switch_to(&wanted) : REFUSED(ERROR_NO_PREVIOUS);
}

verdict handle_read_controller(exchange *x)
{
    const read_controller_request *request = x->request;
    const myo_bytes file = slots_installed_file();
    if (!file.size)
        return REFUSED(ERROR_NO_CONTROLLER);
    if (request->offset > file.size || request->count > file.size - request->offset ||
        request->count > MAX_PAYLOAD - sizeof(read_controller_reply))
        return REFUSED(ERROR_MALFORMED);
    read_controller_reply *reply = x->reply;
    reply->offset = request->offset;
    x->reply_tail_bytes = request->count;
    __builtin_memcpy(reply->data, file.data + request->offset, request->count);
    return ACCEPTED;
}
