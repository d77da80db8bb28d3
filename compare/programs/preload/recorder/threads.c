#include "compare/programs/preload/recorder/threads.h"

#include <errno.h>

#include "compare/programs/preload/recorder/modules.h"

THREAD_LOCAL struct thread self;
struct index tally_numbers;

static struct index known_orders, known_misuses;
static pthread_key_t exit_key;
static bool has_exit_key;

/* A thread that exits holding a lock keeps its slot, so that it can be blamed. */
static void give_up_slot(void *unused)
{
    (void)unused;
    if (self.generation != layer_generation() || !self.slot)
        return;
    self.slot->has_exited = true;
    if (self.hold_count)
        return;
    self.generation = 0;
    atomic_store_explicit(&self.slot->identity, 0, memory_order_release);
}

/* A later key would have pthread_setspecific call malloc. */
enum { KEYS_IN_THREAD = 32 };

void threads_start(void)
{
    tally_numbers = index_create(18, true);
    known_orders = index_create(16, true);
    known_misuses = index_create(10, false);
    has_exit_key = pthread_key_create(&exit_key, give_up_slot) == 0 && exit_key < KEYS_IN_THREAD;
}

/* Returns its number, or 0. */
static uint32_t claim_slot(uint64_t identity)
{
    struct profile *profile = layer.profile;
    uint32_t number = 1;
    do {
        const uint32_t used = atomic_load_explicit(&profile->thread_count, memory_order_relaxed);
        for (; number <= used && number < PROFILE_THREADS; number++) {
            _Atomic(uint64_t) *owner = &profile->threads[number].identity;
            uint64_t none = 0;
            if (!atomic_load_explicit(owner, memory_order_relaxed) &&
                atomic_compare_exchange_strong_explicit(owner, &none, identity,
                                                        memory_order_acquire, memory_order_relaxed))
                return number;
        }
    } while (claim_places(&profile->thread_count, 1, PROFILE_THREADS));
    return 0;
}

void thread_enrol(void)
{
    const int saved = errno;
    self.generation = layer_generation();
    self.forgotten_holds += self.hold_count;
    self.hold_count = 0;
    self.failed_try.lock = NULL;
    self.idle.since = 0;
    self.random = (uint32_t)lw_now() | 1;
    self.lane = claim_slot(layer_identity());
    self.slot = self.lane ? &layer.profile->threads[self.lane] : NULL;
    if (self.slot) {
        self.slot->thread = (uint32_t)layer_thread_id();
        self.slot->has_exited = false;
        show_wait_over();
        show_holds(0);
        if (has_exit_key)
            pthread_setspecific(exit_key, &self);
    }
    errno = saved;
}

struct tally new_tally(uint64_t key, uint16_t lock, uint16_t stack, bool is_wanted)
{
    struct profile *profile = layer.profile;
    const uint32_t limit = is_wanted ? PROFILE_TALLIES : PROFILE_TALLIES / 2;
    const bool has_room =
        atomic_load_explicit(&profile->tally_count, memory_order_relaxed) < limit - 1;
    _Atomic(uint64_t) *place = self.lane && has_room ? index_place(&tally_numbers, key) : NULL;
    const uint32_t number = place ? claim_places(&profile->tally_count, 1, limit) : 0;
    if (!number)
        return (struct tally){profile->others[lock].figures, true};
    profile->owners[number] = (struct tally_owner){lock, stack};
    index_settle(place, number);
    return (struct tally){profile->tallies[number].figures, false};
}

static uint32_t wait_edges(void)
{
    return atomic_load_explicit(&self.slot->wait_edges, memory_order_relaxed);
}

void show_wait(struct profile_hold wanted, bool has_deadline)
{
    if (!self.slot)
        return;
    self.slot->wanted = wanted;
    self.slot->has_deadline = has_deadline;
    atomic_store_explicit(&self.slot->wait_edges, (wait_edges() + 1) | 1, memory_order_release);
}

void show_wait_over(void)
{
    if (self.slot)
        atomic_store_explicit(&self.slot->wait_edges, (wait_edges() | 1) + 1, memory_order_release);
}

static bool is_told_apart(uint16_t lock)
{
    return lock && !layer.profile->locks[lock].is_pool;
}

void note_order(struct profile_hold wanted)
{
    struct profile *profile = layer.profile;
    for (const struct hold *hold = self.holds; hold < self.holds + self.hold_count; hold++) {
        const struct profile_hold held = hold->shown;
        const uint64_t key = (uint64_t)held.lock << 32 | (uint64_t)wanted.lock << 16 |
                             (uint64_t)held.is_shared << 2 | (uint64_t)wanted.is_shared << 1 | 1;
        _Atomic(uint64_t) *place;
        if (hold->structure || held.address == wanted.address || index_get(&known_orders, key) ||
            ((place = index_place(&known_orders, key)) &&
             atomic_exchange_explicit(place, 1, memory_order_relaxed)))
            continue;
        const uint32_t number = place && is_told_apart(held.lock) && is_told_apart(wanted.lock)
                                    ? claim_places(&profile->order_count, 1, PROFILE_ORDERS)
                                    : 0;
        if (number)
            profile->orders[number] = (struct profile_order){held, wanted};
        else
            atomic_fetch_add_explicit(&profile->dropped_orders, 1, memory_order_relaxed);
    }
}

void note_misuse(enum misuse_kind kind, struct profile_hold wanted, uint16_t held_at)
{
    struct profile *profile = layer.profile;
    const uint64_t key =
        (uint64_t)held_at << 32 | (uint64_t)wanted.stack << 16 | (uint64_t)kind << 1 | 1;
    uint64_t number = index_get(&known_misuses, key);
    _Atomic(uint64_t) *place = number ? NULL : index_place(&known_misuses, key);
    if (place && (number = claim_places(&profile->misuse_count, 1, PROFILE_MISUSES))) {
        const int saved = errno;
        struct profile_misuse *misuse = &profile->misuses[number];
        misuse->wanted = wanted;
        misuse->saved_address = save_address(wanted.address);
        misuse->process = (uint32_t)layer_identity();
        misuse->thread = (uint32_t)layer_thread_id();
        misuse->held_at = held_at;
        misuse->kind = (uint8_t)kind;
        number = index_settle(place, number);
        errno = saved;
    }
    atomic_fetch_add_explicit(&profile->misuses[number].count, 1, memory_order_release);
}
