/* Locks that were made, or first taken, at one stack are a class. Its first few get a record each,
 * as do those that are waited for, while there is room; the rest share one. So a flood of idle
 * locks cannot crowd out a hot one that comes later. */
#include "compare/programs/preload/recorder/ledger.h"

#include <errno.h>

#include "compare/programs/preload/recorder/index.h"
#include "compare/programs/preload/recorder/modules.h"

enum { FIRST_OF_CLASS = 64, FIRST_IF_NOTING_ORDER = 4096 };

/* How many records may be in use for one to be given to a lock that is: */
enum {
    IF_IDLE = PROFILE_LOCKS / 4,
    IF_WAITED_FOR = PROFILE_LOCKS / 2,
    IF_CROWDED = PROFILE_LOCKS / 4 * 3,
    IF_POOL = PROFILE_LOCKS
};

enum { BUCKET_BITS = 13, WAYS = 8 };

/* Finding a lock reads only the keys, which seldom change. */
static _Atomic(uintptr_t) (*keys)[WAYS];
static struct {
    _Alignas(64) struct ledger ledger;
} (*beside)[WAYS];

static struct index class_sizes, pools;

void ledgers_start(void)
{
    keys = layer_map_for_process(sizeof *keys << BUCKET_BITS);
    beside = layer_map_for_process(sizeof *beside << BUCKET_BITS);
    class_sizes = index_create(15, true);
    pools = index_create(15, true);
}

/* A lock's address may later be that of another kind. */
static uintptr_t key_of(const struct target *target)
{
    return (uintptr_t)target->lock * LOCK_KINDS + target->kind;
}

static size_t bucket_of(uintptr_t key)
{
    return (size_t)(mix(0, key) >> (64 - BUCKET_BITS));
}

static size_t way_with(size_t bucket, uintptr_t key)
{
    size_t way = 0;
    while (way < WAYS && atomic_load_explicit(&keys[bucket][way], memory_order_relaxed) != key)
        way++;
    return way;
}

static void reset(struct ledger *ledger, uint16_t stack)
{
    atomic_store_explicit(&ledger->debt, 0, memory_order_relaxed);
    atomic_store_explicit(&ledger->identity, 0, memory_order_relaxed);
    atomic_store_explicit(&ledger->longest_stay, 0, memory_order_relaxed);
    atomic_store_explicit(&ledger->stack, stack, memory_order_relaxed);
}

static size_t way_to_evict(size_t bucket)
{
    static THREAD_LOCAL size_t turn;
    for (size_t tries = 0; tries < WAYS && ledger_has_debt(&beside[bucket][++turn % WAYS].ledger);)
        tries++;
    return turn % WAYS;
}

struct ledger *ledger_beside(const struct target *target)
{
    const uintptr_t key = key_of(target);
    const size_t bucket = bucket_of(key);
    size_t way;
    while ((way = way_with(bucket, key)) == WAYS) {
        uintptr_t unused = 0;
        if ((way = way_with(bucket, 0)) == WAYS) {
            way = way_to_evict(bucket);
            reset(&beside[bucket][way].ledger, 0);
            atomic_store_explicit(&keys[bucket][way], key, memory_order_relaxed);
            break;
        }
        atomic_compare_exchange_strong_explicit(&keys[bucket][way], &unused, key,
                                                memory_order_relaxed, memory_order_relaxed);
    }
    return &beside[bucket][way].ledger;
}

void ledger_open(const struct target *target, uint16_t made_at)
{
    reset(ledger_of(target), made_at);
}

void ledger_close(const struct target *target)
{
    const size_t bucket = bucket_of(key_of(target));
    const size_t way = target->room ? WAYS : way_with(bucket, key_of(target));
    struct ledger *ledger = way < WAYS ? &beside[bucket][way].ledger : target->room;
    if (!ledger)
        return;
    if (is_of_this_process(atomic_load_explicit(&ledger->identity, memory_order_relaxed))) {
        _Atomic(bool) *was_destroyed = &layer.profile->locks[ledger_number(ledger)].was_destroyed;
        if (!atomic_load_explicit(was_destroyed, memory_order_relaxed))
            atomic_store_explicit(was_destroyed, true, memory_order_relaxed);
    }
    reset(ledger, 0);
    if (way < WAYS)
        atomic_store_explicit(&keys[bucket][way], 0, memory_order_relaxed);
}

struct origin {
    uint32_t stack;
    bool was_made;
};

static uint16_t new_record(const struct target *target, struct origin origin, uint32_t limit)
{
    const uint32_t number = claim_places(&layer.profile->lock_count, 1, limit);
    struct profile_lock *record = &layer.profile->locks[number];
    if (!number)
        return 0;
    const int saved = errno;
    record->address = (uintptr_t)target->lock;
    record->saved_address = save_address(record->address);
    record->process = (uint32_t)layer_identity();
    record->origin = origin.stack;
    record->was_made = origin.was_made;
    record->kind = (uint8_t)target->kind;
    record->spans_processes = target->spans_processes;
    record->is_pool = limit == IF_POOL;
    errno = saved;
    return (uint16_t)number;
}

static uint16_t record_for(const struct target *target, struct origin origin)
{
    const uint64_t class = (uint64_t)origin.stack << 8 | (uint64_t)target->kind << 2 |
                           (uint64_t)origin.was_made << 1 | 1;
    uint16_t number = (uint16_t)index_get(&pools, class);
    if (number)
        return number;
    _Atomic(uint64_t) *size = index_place(&class_sizes, class);
    const uint64_t earlier = size ? atomic_fetch_add_explicit(size, 1, memory_order_relaxed) : 0;
    if (earlier < (layer.profile->notes_order ? FIRST_IF_NOTING_ORDER : FIRST_OF_CLASS))
        number = new_record(target, origin, earlier ? IF_IDLE : IF_CROWDED);
    _Atomic(uint64_t) *pool = number ? NULL : index_place(&pools, class);
    return pool ? (uint16_t)index_settle(pool, new_record(target, origin, IF_POOL)) : number;
}

/* Returns the number that stands, if another thread was first. */
static uint16_t rename_lock(struct ledger *ledger, uint32_t known, uint16_t number)
{
    if (!atomic_compare_exchange_strong_explicit(&ledger->identity, &known,
                                                 layer_generation() << LOCK_NUMBER_BITS | number,
                                                 memory_order_acq_rel, memory_order_acquire))
        return known % PROFILE_LOCKS;
    atomic_fetch_add_explicit(&layer.profile->locks[number].instances, 1, memory_order_relaxed);
    if (is_of_this_process(known))
        atomic_fetch_sub_explicit(&layer.profile->locks[known % PROFILE_LOCKS].instances, 1,
                                  memory_order_relaxed);
    return number;
}

static struct origin origin_of(uint16_t number)
{
    const struct profile_lock *record = &layer.profile->locks[number];
    return (struct origin){record->origin % PROFILE_STACKS, record->was_made};
}

uint16_t ledger_enrol(struct ledger *ledger, const struct target *target, uint16_t stack)
{
    const uint32_t known = atomic_load_explicit(&ledger->identity, memory_order_acquire);
    if (is_of_this_process(known))
        return known % PROFILE_LOCKS;
    const uint16_t made_at = target->structure
                                 ? target->made_at
                                 : atomic_load_explicit(&ledger->stack, memory_order_relaxed);
    struct origin origin = {made_at ? made_at : stack, made_at != 0};
    if (known) { /* the parent's lock, with its waiters */
        origin = origin_of(known % PROFILE_LOCKS);
        atomic_store_explicit(&ledger->debt, 0, memory_order_relaxed);
    }
    const uint16_t number = rename_lock(ledger, known, record_for(target, origin));
    uint16_t unpaid = made_at;
    atomic_compare_exchange_strong_explicit(&ledger->stack, &unpaid, 0, memory_order_relaxed,
                                            memory_order_relaxed);
    return number;
}

uint16_t ledger_identify_contended(struct ledger *ledger, const struct target *target,
                                   uint16_t stack)
{
    const uint16_t number = ledger_identify(ledger, target, stack);
    if (!layer.profile->locks[number].is_pool || target->structure)
        return number;
    const bool is_crowded =
        (uint16_t)atomic_load_explicit(&ledger->debt, memory_order_relaxed) != 0;
    const uint16_t own =
        new_record(target, origin_of(number), is_crowded ? IF_CROWDED : IF_WAITED_FOR);
    return own ? rename_lock(ledger, layer_generation() << LOCK_NUMBER_BITS | number, own) : number;
}

/* A stay is kept as its number of bits, above its first few. */
void ledger_end_stay(struct ledger *ledger, uint16_t stack, uint64_t nanoseconds)
{
    const uint32_t zeros = (uint32_t)__builtin_clzll(nanoseconds | 1);
    const uint16_t stay = (uint16_t)((64 - zeros) << 8 | nanoseconds << zeros >> 56);
    if (stay < atomic_load_explicit(&ledger->longest_stay, memory_order_relaxed))
        return;
    atomic_store_explicit(&ledger->longest_stay, stay, memory_order_relaxed);
    atomic_store_explicit(&ledger->stack, stack, memory_order_relaxed);
}

/* The debt is negative for a moment if a waiter has read a later time than `now`. The number of
 * waiters is only if the ledger was reset under one. */
uint64_t ledger_collect(struct ledger *ledger, uint64_t now)
{
    atomic_store_explicit(&ledger->longest_stay, 0, memory_order_relaxed);
    uint64_t word = atomic_load_explicit(&ledger->debt, memory_order_relaxed), taken, after;
    do {
        const int16_t waiters = (int16_t)word;
        const int64_t debt =
            (int64_t)(word + ((uint64_t)waiters * now << WAITER_BITS)) >> WAITER_BITS;
        taken = waiters < 0 || debt < 0 ? 0 : (uint64_t)debt;
        after = waiters < 0 || (waiters == 0 && debt < 0) ? 0 : word - (taken << WAITER_BITS);
    } while (after != word &&
             !atomic_compare_exchange_weak_explicit(&ledger->debt, &word, after,
                                                    memory_order_relaxed, memory_order_relaxed));
    return taken;
}
