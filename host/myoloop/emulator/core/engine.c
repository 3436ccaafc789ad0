#include "engine.h"

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#define LONGEST_PATH 32768

/* The path is in UTF-8, which Windows takes only once it is widened. */
static void *open_library(const char *path)
{
    static wchar_t wide[LONGEST_PATH];
    return MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, LONGEST_PATH) ? LoadLibraryW(wide) : NULL;
}

static void *symbol(void *library, const char *name)
{
    return (void *)GetProcAddress(library, name);
}
#else
#include <dlfcn.h>

static void *open_library(const char *path)
{
    return dlopen(path, RTLD_LAZY);
}

static void *symbol(void *library, const char *name)
{
    return dlsym(library, name);
}
#endif

/* The default is 1 GiB, all of which a flush clears. */
#define TRANSLATED_CODE_BYTES (8u << 20)

static unsigned setting(unsigned type, unsigned arguments)
{
    return type | arguments << 26 | 1u << 30;
}

bool engine_open(struct engine *engine, const char *path)
{
    void *library = open_library(path);
    int (*open)(int architecture, int mode, void **uc) = library ? symbol(library, "uc_open") : NULL;
    /* Not UC_MODE_MCLASS, which overrides the model with a Cortex-M33. */
    if (!open || open(UC_ARCH_ARM, UC_MODE_THUMB, &engine->uc))
        return false;
    engine->close = symbol(library, "uc_close");
    engine->ctl = symbol(library, "uc_ctl");
    engine->emu_start = symbol(library, "uc_emu_start");
    engine->emu_stop = symbol(library, "uc_emu_stop");
    engine->hook_add = symbol(library, "uc_hook_add");
    engine->mem_map_ptr = symbol(library, "uc_mem_map_ptr");
    engine->mmio_map = symbol(library, "uc_mmio_map");
    engine->reg_read = symbol(library, "uc_reg_read");
    engine->reg_write = symbol(library, "uc_reg_write");
    return !engine->ctl(engine->uc, setting(UC_CTL_CPU_MODEL, 1), UC_CPU_ARM_CORTEX_M4) &&
           !engine->ctl(engine->uc, setting(UC_CTL_TCG_BUFFER_SIZE, 1), TRANSLATED_CODE_BYTES) &&
           !engine->ctl(engine->uc, setting(UC_CTL_TLB_TYPE, 1), UC_TLB_VIRTUAL);
}

void engine_hook(const struct engine *engine, int type, void *callback, void *user)
{
    size_t handle = 0;
    engine->hook_add(engine->uc, &handle, type, callback, user, 1, 0); /* an empty range means everywhere */
}

void engine_forget_code(const struct engine *engine)
{
    engine->ctl(engine->uc, setting(UC_CTL_TB_FLUSH, 0));
}
