// The requests that say what the board does: orders for the hand, where samples come from, and what is reported.
#include "app/base/faults.h"
#include "app/control.h"
#include "app/realtime/controller.h"
#include "app/requests/handlers.h"
#include "app/telemetry.h"

verdict handle_order(exchange *x)
{
    const order_request *request = x->request;
    if (request->order > ORDER_RELEASE)
        return REFUSED(ERROR_MALFORMED);
    control_order(request->order);
    return ACCEPTED;
}

verdict handle_live(exchange *x)
{
    (void)x;
    if (control_source() != SOURCE_LIVE)
        control_enter(CONTROL_LIVE);
    return ACCEPTED;
}

verdict handle_acquire(exchange *x)
{
    const acquire_request *request = x->request;
    const sample_format format = {request->rate_millihz, request->inputs, request->flags};
    const verdict result = format_check(&format);
    if (result.error)
        return result;
    control_acquire(&format);
    if (!(faults_lasting() & 1U << FAULT_FRONT_END))
        return ACCEPTED;
    control_enter(CONTROL_LIVE);
    return REFUSED(ERROR_FRONT_END, front_end_channels(&format), format.rate_millihz / 1000);
}

verdict handle_telemetry(exchange *x)
{
    const telemetry_request *request = x->request;
    telemetry_choose(request->wanted);
    return ACCEPTED;
}

verdict handle_clear_faults(exchange *x)
{
    (void)x;
    faults_clear_log();
    return ACCEPTED;
}
