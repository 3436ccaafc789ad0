// The little of MicroPython's interface for native modules that is used here. Version 6.3 of the .mpy format fixes it:
// the indexes are those of mp_fun_table in MicroPython's py/nativeglue.h.
#ifndef RUNTIME_H
#define RUNTIME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef const void *object;

typedef struct {
    void *data;
    size_t bytes;
    int typecode;
} buffer;

enum {
    AS_INT = 2,      // for from_object and to_object
    FOR_READING = 1, // for get_buffer
    FOR_WRITING = 2,
    OR_TYPE_ERROR = 4
};

typedef struct {
    object none, no, yes;
    intptr_t (*from_object)(object value, uintptr_t type);
    object (*to_object)(intptr_t value, uintptr_t type);
    void *entries_5_to_6[2];
    object (*load_global)(size_t name);
    void *entries_8_to_12[5];
    void (*store_global)(size_t name, object value);
    void *entries_14_to_54[41];
    void (*raise)(object type, const char *message);
    void *entries_56_to_64[9];
    bool (*get_buffer)(object value, buffer *found, uintptr_t flags);
} runtime_table;

// A built-in function with a checked number of arguments. MicroPython's loader fills in its type.
typedef struct {
    object type;
    uint32_t signature;
    object (*call)(size_t count, const object *arguments);
} builtin;

#define SIGNATURE(arguments) ((arguments) << 17 | (arguments) << 1)

// The loader fills these in too, which is why the compiler may assume nothing of them.
typedef struct {
    const runtime_table *runtime;
    const uint16_t *names; // the .mpy file's own: its name, "ValueError", and then each function's
} links;

enum {
    VALUE_ERROR_NAME = 1,
    FIRST_FUNCTION_NAME
};

#endif
