/* lw_cache_load: one caller loads a key, and the others wait for it.
 *
 * A waiter has no guard open while it sleeps, so the entry is kept from being retired until the
 * last of them has entered one. */
#include <errno.h>

#include "locks/runtime/life_cycle.h"
#include "structures/cache/cache.h"

LWI_PER_THREAD(char, own_name, 1)

/* One that has been overtaken is of use only to tell that its own loader has come back. */
static lwi_loading *find_load(const lwi_stay *stay, const void *key, size_t length)
{
    lwi_loading *found = NULL;
    for (lwi_loading *load = stay->shard->loads; load; load = load->next) {
        if (load->hash != stay->cursor.hash || load->length != length ||
            !lwi_bytes_equal(load->key, key, length))
            continue;
        if (load->loader == own_name())
            return load;
        found = load->is_overtaken ? found : load;
    }
    return found;
}

static bool is_done(lwi_loading *load)
{
    return atomic_load_explicit(&load->is_done, memory_order_relaxed);
}

/* The stay is under way, and is ended. */
static int await_load(lwi_stay *stay, lwi_loading *load, lw_guard *guard, void **value,
                      uint64_t deadline)
{
    load->waiters++;
    lwi_stay_end(stay);
    while (!is_done(load) && lwi_futex_wait(&load->is_done, 0, deadline))
        continue;
    lwi_stay_begin(stay, stay->cache, load->hash);
    const int error = is_done(load) ? load->error : ETIMEDOUT;
    if (!error) {
        lw_guard_enter(guard);
        lwi_count_use(load->entry);
        lwi_give(value, load->entry->value);
    }
    if (--load->waiters == 0 && is_done(load)) {
        if (!error) {
            load->entry->is_awaited = false;
            if (load->entry->has_left)
                lwi_stay_discard(stay, load->entry);
        }
        lwi_free(load);
    }
    lwi_stay_end(stay);
    return error;
}

/* Likewise. `entry` is NULL on an error. */
static void finish(lwi_stay *stay, lwi_loading *load, int error, lwi_cached *entry, bool is_stored)
{
    lwi_loading **link = &stay->shard->loads;
    while (*link != load)
        link = &(*link)->next;
    *link = load->next;
    const bool has_waiters = load->waiters > 0;
    load->error = error;
    load->entry = entry;
    atomic_store_explicit(&load->is_done, 1, memory_order_relaxed);
    if (entry) {
        entry->is_awaited = has_waiters;
        if (!is_stored)
            lwi_stay_discard(stay, entry);
    }
    lwi_stay_end(stay);
    if (has_waiters)
        lwi_futex_wake_all(&load->is_done);
    else
        lwi_free(load);
}

typedef struct {
    lw_cache *cache;
    lwi_loading *load;
    lw_load_fn *function;
    void *context;
    lw_cache_item item;
    int error;
} loader_call;

static int fail_load(const loader_call *call, int error)
{
    lwi_stay stay;
    lwi_stay_begin(&stay, call->cache, call->load->hash);
    finish(&stay, call->load, error, NULL, false);
    return error;
}

static void call_loader(void *context)
{
    loader_call *call = context;
    call->error = call->function(call->load->key, call->load->length, &call->item, call->context);
}

static void cancel_load(void *call)
{
    fail_load(call, ECANCELED);
}

static void release_loaded(void *context)
{
    const loader_call *call = context;
    call->cache->estate->release(call->item.value, call->cache->estate->context);
}

static void undo_nothing(void *unused)
{
    (void)unused;
}

static int run_load(loader_call *call, lw_guard *guard, void **value)
{
    lw_cache *cache = call->cache;
    lwi_loading *load = call->load;
    lwi_call_undoably(call_loader, cancel_load, call);
    if (call->error)
        return fail_load(call, call->error);
    lwi_cached *entry =
        call->item.weight ? lwi_entry_create(load->key, load->length, call->item) : NULL;
    if (!entry) {
        const int error = fail_load(call, call->item.weight ? ENOMEM : EINVAL);
        if (cache->estate->release) /* with cancellation put off, as for any release */
            lwi_call_undoably(release_loaded, undo_nothing, call);
        return error;
    }

    lw_guard_enter(guard);
    lwi_give(value, entry->value);
    lwi_stay stay;
    const bool fits = call->item.weight <= cache->capacity;
    if (!fits)
        lwi_stay_begin(&stay, cache, load->hash);
    finish(&stay, load, 0, entry,
           fits && lwi_cache_store(&stay, cache, load->hash, entry, load) == 0);
    lwi_cache_make_room(cache, cache->capacity, entry);
    return 0;
}

LWI_SLOW_PATH static int load_or_wait(loader_call *call, uint64_t hash, const void *key,
                                      size_t length, lw_guard *guard, void **value,
                                      uint64_t deadline)
{
    /* Now, since the caller's guard will be open afterwards. */
    lwi_cache_collect_if_due(call->cache);
    lwi_stay stay;
    lwi_stay_begin(&stay, call->cache, hash);
    lwi_cached *entry = lwi_stay_find(&stay, key, length);
    lwi_loading *load = find_load(&stay, key, length);
    int error = 0;
    if (entry && !lwi_has_expired(entry)) {
        lw_guard_enter(guard);
        lwi_count_use(entry);
        lwi_give(value, entry->value);
    } else if (load && load->loader != own_name()) {
        return await_load(&stay, load, guard, value, deadline);
    } else if (load) {
        error = EDEADLK;
    } else if ((load = call->load = lwi_allocate_zeroed(sizeof *load, _Alignof(lwi_loading)))) {
        load->next = stay.shard->loads;
        load->hash = hash;
        load->key = key;
        load->length = length;
        load->loader = own_name();
        stay.shard->loads = load;
    } else {
        error = ENOMEM;
    }
    lwi_stay_end(&stay);
    return call->load ? run_load(call, guard, value) : error;
}

int lw_cache_load(lw_cache *cache, const void *key, size_t length, lw_guard *guard, void **value,
                  lw_load_fn *load, void *context, uint64_t deadline)
{
    if (LWI_RARELY(!load))
        return EINVAL;
    const uint64_t hash = lwi_cache_hash(cache, key, length);
    if (lwi_cache_look_up(cache, hash, key, length, guard, value))
        return 0;
    loader_call call = {cache, NULL, load, context, {NULL, 1, LW_FOREVER}, 0};
    return load_or_wait(&call, hash, key, length, guard, value, deadline);
}
