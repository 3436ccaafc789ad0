#include "app/requests/upload.h"

#include "app/base/faults.h"
#include "app/requests/controllers.h"
#include "app/requests/firmware.h"
#include "app/requests/handlers.h"
#include "app/store/slots.h"
#include "app/store/storage.h"
#include "board/system.h"
#include "boot/trailer.h"

_Static_assert(CONTROLLER_SLOT_BYTES <= 2 * FIRMWARE_SLOT_BYTES, "a controller fits where it waits");

static struct {
    const uint8_t *slot; // NULL between uploads
    uint32_t target, size, crc, next;
} upload;

static uint32_t whole_words(uint32_t size)
{
    return (size + 3) & ~3U;
}

// A controller goes straight into an empty slot. Otherwise it waits where firmware is staged, so that neither a refusal
// nor a bench costs the previous one. A large one runs on into the firmware's backup, which only an update needs.
static const uint8_t *place_for(bool is_firmware)
{
    const bool may_be_repair = faults_lasting() >> FAULT_CONTROLLER & 1;
    if (!is_firmware && !slots_have_previous() && !may_be_repair)
        return CONTROLLER_SLOT(1 - slots_read().active);
    return firmware_claim_slot();
}

verdict handle_upload_begin(exchange *x)
{
    const upload_begin_request *request = x->request;
    const bool is_firmware = request->target == TARGET_FIRMWARE;
    const uint32_t capacity = is_firmware ? FIRMWARE_CAPACITY : CONTROLLER_SLOT_BYTES;
    if (request->target > TARGET_FIRMWARE || !request->size)
        return REFUSED(ERROR_MALFORMED);
    if (request->size > capacity)
        return REFUSED(ERROR_TOO_LARGE, request->size, capacity);
    upload.slot = NULL;
    const uint8_t *slot = place_for(is_firmware);
    if (!slot || !storage_erase(slot, is_firmware ? FIRMWARE_SLOT_BYTES : whole_words(request->size)))
        return REFUSED(ERROR_FLASH);
    upload.slot = slot;
    upload.target = request->target;
    upload.size = request->size;
    upload.crc = request->crc;
    upload.next = 0;
    return ACCEPTED;
}

verdict handle_upload_write(exchange *x)
{
    const upload_write_request *request = x->request;
    if (!upload.slot)
        return REFUSED(ERROR_WRONG_STATE);
    if (request->offset > upload.next || (request->offset | x->tail_bytes) % 4 ||
        x->tail_bytes > whole_words(upload.size) - request->offset)
        return REFUSED(ERROR_MALFORMED);
    const uint32_t done = upload.next - request->offset;
    if (done < x->tail_bytes) {
        if (!storage_write(upload.slot + upload.next, request->data + done, x->tail_bytes - done)) {
            upload.slot = NULL;
            return REFUSED(ERROR_FLASH);
        }
        upload.next = request->offset + (uint32_t)x->tail_bytes;
    }
    *(upload_write_reply *)x->reply = (upload_write_reply){upload.next};
    return ACCEPTED;
}

static verdict take(myo_bytes *file)
{
    if (!upload.slot || upload.next < upload.size)
        return REFUSED(ERROR_WRONG_STATE);
    *file = (myo_bytes){upload.slot, upload.size};
    upload.slot = NULL;
    return myo_crc32(0, file->data, file->size) == upload.crc ? ACCEPTED : REFUSED(ERROR_CHECKSUM);
}

verdict upload_take_controller(myo_bytes *file)
{
    return upload.target == TARGET_CONTROLLER ? take(file) : REFUSED(ERROR_WRONG_STATE);
}

verdict handle_upload_finish(exchange *x)
{
    (void)x;
    myo_bytes file;
    board_watchdog_patient(true); // at a low clock, under a heavy controller, the checks take seconds
    verdict result = take(&file);
    if (!result.error)
        result = upload.target == TARGET_FIRMWARE ? firmware_stage() : controllers_install(file, upload.crc);
    board_watchdog_patient(false);
    return result;
}
