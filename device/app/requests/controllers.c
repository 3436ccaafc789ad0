#include "app/requests/controllers.h"

#include "app/control.h"
#include "app/requests/handlers.h"
#include "app/store/store.h"

verdict controllers_switch(slot_directory wanted)
{
    control_pause();
    const verdict result = store_switch(&wanted);
    if (!result.error)
        control_enter(CONTROL_LIVE);
    control_resume();
    return result;
}

verdict handle_previous_controller(exchange *x)
{
    (void)x;
    return slots_have_previous() ? controllers_switch(slots_with_previous()) : REFUSED(ERROR_NO_PREVIOUS);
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
