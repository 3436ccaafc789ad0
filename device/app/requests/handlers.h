// What a request's handler is given. Handlers may use every layer below app/requests/.
#ifndef APP_REQUESTS_HANDLERS_H
#define APP_REQUESTS_HANDLERS_H

#include <stddef.h>

#include "app/base/verdict.h"

// A request whose fixed fields are all there, and its reply, whose fixed fields start as zeros.
typedef struct {
    const void *request;
    size_t tail_bytes;
    void *reply;
    size_t reply_tail_bytes;
} exchange;

// Each request NAME is served by handle_NAME. Unless protocol.toml marks it `during_bench`, the dispatcher has ended
// any bench first, so the controller in RAM is the installed one.
#define DECLARE_HANDLER(name, ...) verdict handle_##name(exchange *x);
PROTOCOL_REQUESTS(DECLARE_HANDLER)
#undef DECLARE_HANDLER

#endif
