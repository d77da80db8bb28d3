/* A structure knows its locks only as a type, so under the profiler it gets another, whose state is
 * a header and then the real one. An ordinary run has no test to make. */
#include "locks/runtime/profiler.h"

#ifdef LWI_CAN_BE_PROFILED

#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "locks/runtime/lock_state.h"

/* The loader fills this in, so a sanitizer is known of even before any constructor. */
lwi_watcher_list lwi_watchers = {__tsan_acquire, NULL};

/* The layer needs a glibc that has dlsym in libc itself. */
#if defined(__GLIBC__) && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 234
static void announce_nothing(void *address)
{
    (void)address;
}

__attribute__((constructor(101))) static void look_for_profiler(void)
{
    if (lwi_is_sanitized() || !secure_getenv("LOCKWORK_PROFILE"))
        return;
    const void *found = dlsym(RTLD_DEFAULT, LWI_FIND_PROFILER);
    if (!found) {
        (void)dlerror(); /* or the program would find the error */
        return;
    }
    lwi_find_profiler_fn *find;
    memcpy(&find, &found, sizeof find);
    lwi_watchers.profiler = find(&lwi_watchers);
    if (lwi_watchers.profiler)
        lwi_watchers.any = announce_nothing;
}
#endif

/* A larger one might not leave room for the header. */
#define LARGEST_PROFILED ((size_t)1 << 16)

typedef struct {
    uint64_t room[2];
    const lwi_stand_in *stand_in;
} stand_in_header;

static size_t real_offset(const lw_lock_type *real)
{
    return lwi_round_up(sizeof(stand_in_header), real->align);
}

static const lw_lock_type *real_type(void *state)
{
    const stand_in_header *header = state;
    return header->stand_in->real;
}

static void *real_state(void *state)
{
    return lwi_at(state, real_offset(real_type(state)));
}

static int init_real(void *state)
{
    return real_type(state)->init ? real_type(state)->init(real_state(state)) : 0;
}

static void destroy_real(void *state)
{
    real_type(state)->destroy(real_state(state));
}

static int acquire_real(void *state, uint64_t deadline)
{
    if (deadline == 0)
        return real_type(state)->try_acquire(real_state(state)) ? 0 : ETIMEDOUT;
    return lwi_acquire_until(real_type(state), real_state(state), deadline);
}

static int share_real(void *state, uint64_t deadline)
{
    (void)deadline;
    real_type(state)->acquire_shared(real_state(state));
    return 0;
}

static void release_real(void *state)
{
    real_type(state)->release(real_state(state));
}

static void unshare_real(void *state)
{
    real_type(state)->release_shared(real_state(state));
}

static int acquire_recorded(void *state, uint64_t deadline, bool is_shared, const void *caller)
{
    stand_in_header *header = state;
    const lwi_lock_call call = {.lock = state,
                                .acquire = is_shared ? share_real : acquire_real,
                                .deadline = deadline,
                                .caller = caller,
                                .is_shared = is_shared,
                                .cannot_try = is_shared,
                                .structure = header->stand_in,
                                .origin = header->stand_in->origin,
                                .room = header->room};
    return lwi_profiler_now()->acquire(&call);
}

static void stand_in_acquire(void *state)
{
    acquire_recorded(state, LW_FOREVER, false, __builtin_return_address(0));
}

static bool stand_in_try(void *state)
{
    return acquire_recorded(state, 0, false, __builtin_return_address(0)) == 0;
}

static int stand_in_acquire_until(void *state, uint64_t deadline)
{
    return acquire_recorded(state, deadline, false, __builtin_return_address(0));
}

static void stand_in_share(void *state)
{
    acquire_recorded(state, LW_FOREVER, true, __builtin_return_address(0));
}

static void stand_in_release(void *state)
{
    lwi_profiler_now()->release(state, release_real, false, NULL);
}

static void stand_in_unshare(void *state)
{
    lwi_profiler_now()->release(state, unshare_real, true, NULL);
}

LWI_SLOW_PATH bool lwi_stand_in_for(const lw_lock_type *type, lwi_stand_in *stand_in)
{
    /* A part of a structure is made with the stand-in of the whole. */
    if (!lwi_profiler_now() || type->init == init_real || type->size > LARGEST_PROFILED ||
        type->align > LARGEST_PROFILED)
        return false;
    *stand_in = (lwi_stand_in){{.name = type->name,
                                .summary = type->summary,
                                .size = real_offset(type) + type->size,
                                .align = lwi_larger(type->align, _Alignof(stand_in_header)),
                                .flags = type->flags,
                                .init = init_real,
                                .destroy = type->destroy ? destroy_real : NULL,
                                .acquire = stand_in_acquire,
                                .try_acquire = stand_in_try,
                                .release = stand_in_release,
                                .acquire_until = stand_in_acquire_until,
                                .acquire_shared = type->acquire_shared ? stand_in_share : NULL,
                                .release_shared = type->release_shared ? stand_in_unshare : NULL},
                               type,
                               lwi_profiler_now()->origin(__builtin_return_address(0))};
    return true;
}

void lwi_introduce_type(const lw_lock_type *type, void *state)
{
    if (type->init != init_real)
        return;
    const void *stand_in = type; /* its first member */
    stand_in_header *header = state;
    header->stand_in = stand_in;
}

void lwi_callback_begins(void)
{
    if (lwi_profiler_now())
        lwi_profiler_now()->calls_back(true);
}

bool lwi_callback_ends(bool result)
{
    if (lwi_profiler_now())
        lwi_profiler_now()->calls_back(false);
    return result;
}

#endif
