#include "app/store/store.h"

#include "app/control.h"
#include "app/realtime/controller.h"
#include "app/base/faults.h"
#include "app/store/journal.h"
#include "app/store/settings.h"
#include "app/requests/clock.h"
#include "board/flash.h"
#include "board/system.h"

typedef struct {
    uint32_t active, installations;
    struct {
        uint32_t size, crc, installation;
    } slots[2];
} directory;

static directory read_directory(void)
{
    const myo_bytes record = journal_read(KEY_CONTROLLERS);
    return record.size == sizeof(directory) ? *(const directory *)record.data : (directory){0};
}

static bool write_directory(const directory *now)
{
    return journal_write(KEY_CONTROLLERS, &(myo_bytes){(const uint8_t *)now, sizeof *now}, 1);
}

static myo_bytes file_in(const directory *now)
{
    return (myo_bytes){CONTROLLER_SLOT(now->active), now->slots[now->active].size};
}

myo_bytes store_file(void)
{
    const directory now = read_directory();
    return file_in(&now);
}

uint32_t store_crc(void)
{
    const directory now = read_directory();
    return now.slots[now.active].crc;
}

bool store_has_previous(void)
{
    const directory now = read_directory();
    return now.slots[1 - now.active].size;
}

unsigned store_settings_key(void)
{
    return KEY_SETTINGS + read_directory().active;
}

uint32_t store_installation(void)
{
    const directory now = read_directory();
    return now.slots[now.active].installation;
}

static verdict load_and_admit(myo_bytes file, uint32_t mhz)
{
    verdict result = controller_load(file);
    if (!result.error)
        result = controller_admit(mhz);
    if (result.error)
        controller_unload();
    return result;
}

// A damaged controller is not swapped for the previous one, which the wearer would not expect.
void store_load(void)
{
    const myo_bytes file = store_file();
    controller_unload();
    const verdict result = file.size ? load_and_admit(file, board_clock_mhz()) : ACCEPTED;
    const bool too_slow = result.error == ERROR_LOAD || result.error == ERROR_BUDGET;
    fault_set(FAULT_CONTROLLER, result.error && (!too_slow || speed_is_usual()), result.error);
    if (controller.loaded)
        settings_load();
}

const uint8_t *store_claim_spare(void)
{
    directory now = read_directory();
    const uint32_t spare = 1 - now.active;
    if (now.slots[spare].size) {
        now.slots[spare].size = 0;
        if (!write_directory(&now))
            return NULL;
    }
    return CONTROLLER_SLOT(spare);
}

static verdict switch_to(const directory *wanted)
{
    control_pause();
    settings_stash();
    verdict result = load_and_admit(file_in(wanted), board_clock_mhz());
    if (!result.error && !write_directory(wanted))
        result = REFUSED(ERROR_FLASH);
    if (result.error) {
        store_load();
    } else {
        fault_set(FAULT_CONTROLLER, false, 0);
        settings_load();
        control_select(SOURCE_LIVE, false);
    }
    control_resume();
    return result;
}

verdict store_install_spare(uint32_t size, uint32_t crc)
{
    directory wanted = read_directory();
    wanted.active = 1 - wanted.active;
    wanted.slots[wanted.active].size = size;
    wanted.slots[wanted.active].crc = crc;
    wanted.slots[wanted.active].installation = ++wanted.installations;
    return switch_to(&wanted);
}

verdict handle_previous_controller(exchange *x)
{
    (void)x;
    directory wanted = read_directory();
    wanted.active = 1 - wanted.active;
    return file_in(&wanted).size ? switch_to(&wanted) : REFUSED(ERROR_NO_PREVIOUS);
}

verdict handle_read_controller(exchange *x)
{
    const read_controller_request *request = x->request;
    const myo_bytes file = store_file();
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
