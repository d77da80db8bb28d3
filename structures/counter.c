/* The counters. Those with locks are the textbook's: record 0 is the global count; a sloppy counter
 * has a record for each slot after it. Slots are locked in rising order, and the global count last.
 */
#include <lockwork/counter.h>

#include <errno.h>

#include "structures/per_cpu.h"

typedef struct {
    uint64_t count; /* two's complement, unsigned so that it may wrap */
} tally;

struct lw_counter {
    lwi_frame frame;
    size_t slots; /* 0 if precise */
    uint64_t threshold;
    lwi_per_cpu per_cpu; /* if it has lines, nothing else is used */
};

static tally *global_of(const lw_counter *counter)
{
    return counter->frame.records;
}

static tally *slot_of(const lw_counter *counter, size_t slot)
{
    return lwi_record_at(&counter->frame, 1 + slot);
}

static lw_counter *create(const lw_lock_type *type, uint64_t threshold, size_t slots)
{
    lw_counter *counter = lwi_frame_create(type, sizeof *counter, sizeof(tally), LWI_APART,
                                           lwi_array_size(1, slots, 1));
    if (counter) {
        counter->slots = slots;
        counter->threshold = threshold;
    }
    return counter;
}

lw_counter *lw_counter_create(const lw_lock_type *type)
{
    return create(type, 0, 0);
}

lw_counter *lw_counter_create_sloppy(const lw_lock_type *type, int64_t threshold, size_t slots)
{
    if (threshold < 1)
        return lwi_fail(EINVAL);
    return create(type, (uint64_t)threshold, slots ? slots : lwi_cpu_count());
}

lw_counter *lw_counter_create_per_cpu(void)
{
    /* Apart, so that no neighbour's writes disturb what every add reads. */
    lw_counter *counter = lwi_allocate_zeroed(lwi_round_up(sizeof *counter, LWI_APART), LWI_APART);
    if (counter && lwi_per_cpu_create(&counter->per_cpu))
        return counter;
    lwi_free(counter);
    return lwi_fail(ENOMEM);
}

void lw_counter_destroy(lw_counter *counter)
{
    if (counter && counter->per_cpu.lines) {
        lwi_free(counter->per_cpu.lines);
        lwi_free(counter);
    } else if (counter) {
        lwi_frame_destroy(&counter->frame);
    }
}

static void add_to_global(lw_counter *counter, uint64_t amount)
{
    tally *global = global_of(counter);
    lwi_lock(&counter->frame, global);
    global->count += amount;
    lwi_unlock(&counter->frame, global);
}

static uint64_t magnitude(uint64_t count)
{
    return count <= INT64_MAX ? count : 0 - count;
}

static LWI_FAST_PATH void add_to_slot(lw_counter *counter, size_t slot, uint64_t amount)
{
    /* The test spares the usual caller a division. */
    tally *local = slot_of(counter, slot < counter->slots ? slot : slot % counter->slots);
    lwi_lock(&counter->frame, local);
    local->count += amount;
    if (magnitude(local->count) >= counter->threshold) {
        add_to_global(counter, local->count);
        local->count = 0;
    }
    lwi_unlock(&counter->frame, local);
}

void lw_counter_add_at(lw_counter *counter, size_t slot, int64_t amount)
{
    if (counter->slots == 0)
        lw_counter_add(counter, amount);
    else
        add_to_slot(counter, slot, (uint64_t)amount);
}

/* Out of line, so that an add with no lock needs no stack frame. */
__attribute__((noinline)) static void add_under_lock(lw_counter *counter, uint64_t amount)
{
    if (counter->slots == 0)
        add_to_global(counter, amount);
    else
        add_to_slot(counter, lwi_current_cpu(), amount);
}

void lw_counter_add(lw_counter *counter, int64_t amount)
{
    if (lwi_per_cpu_try_add(&counter->per_cpu, 0, (uint64_t)amount))
        return;
    if (counter->per_cpu.lines)
        lwi_per_cpu_add_atomically(&counter->per_cpu, 0, (uint64_t)amount);
    else
        add_under_lock(counter, (uint64_t)amount);
}

/* An add has no fence, so it may still be on its way to memory when it returns. The reader's own
 * fence does for adders that read too, and one in every thread for the rest. */
static uint64_t sum_cpus(const lw_counter *counter, bool exactly)
{
    /* Beyond the model, which has no counter: tests/structures/per_cpu.c has a race for each. */
    if (exactly && !lwi_is_only_thread())
        lwi_fence_all_threads();
#ifndef LWI_IS_INSTRUMENTED /* ThreadSanitizer takes no fence */
    atomic_thread_fence(memory_order_seq_cst);
#endif
    return lwi_per_cpu_sum(&counter->per_cpu, 0);
}

static uint64_t read_global(lw_counter *counter)
{
    tally *global = global_of(counter);
    lwi_lock_shared(&counter->frame, global);
    const uint64_t count = global->count;
    lwi_unlock_shared(&counter->frame, global);
    return count;
}

int64_t lw_counter_get(lw_counter *counter)
{
    return (int64_t)(counter->per_cpu.lines ? sum_cpus(counter, false) : read_global(counter));
}

int64_t lw_counter_get_exact(lw_counter *counter)
{
    if (counter->per_cpu.lines)
        return (int64_t)sum_cpus(counter, true);
    uint64_t total = 0;
    for (size_t slot = 0; slot < counter->slots; slot++) {
        lwi_lock_shared(&counter->frame, slot_of(counter, slot));
        total += slot_of(counter, slot)->count;
    }
    total += read_global(counter);
    for (size_t slot = 0; slot < counter->slots; slot++)
        lwi_unlock_shared(&counter->frame, slot_of(counter, slot));
    return (int64_t)total;
}
