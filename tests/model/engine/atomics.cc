#include "tests/model/engine/atomics.h"

#include "tests/model/engine/relacy.h"
#include "tests/model/engine/shadow.h"
#include "tests/model/engine/threads.h"

namespace model
{

/* A word's last few stores. The newest value is also in the word itself. */
struct history {
    rl::atomic_data_impl<MOST_THREADS> stores;
    uint64_t values[rl::atomic_history_size];
    access_times plain_stores;
};

namespace
{

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "a word is the low bytes of a uint64_t");

// NOLINTBEGIN(cert-err58-cpp): Relacy's constructors only zero arrays
history histories[2048];
rl::sync_var<MOST_THREADS> light_fences, heavy_fences;
// NOLINTEND(cert-err58-cpp)
size_t histories_in_use;

site site_of(order ordering)
{
    return {ordering.file, ordering.line};
}

uint64_t value_in(word source)
{
    uint64_t value = 0;
    memcpy(&value, source.address, source.size);
    return value;
}

uint64_t cut_to(word target, uint64_t value)
{
    return value & UINT64_MAX >> (64 - 8 * target.size);
}

/* Starts from what the word holds, which the race detector knows every thread to have seen. */
history *begin_history(word source)
{
    if (histories_in_use == std::size(histories))
        fail("the model has too many atomics");
    history *fresh = &histories[histories_in_use++];
    fresh->plain_stores = {};
    fresh->stores.current_index_ = 0;
    for (auto &record : fresh->stores.history_) {
        record.busy_ = false;
        std::fill_n(record.first_seen_order_, MOST_THREADS, SIZE_MAX);
    }
    fresh->values[self().atomic_init(&fresh->stores)] = value_in(source);
    return fresh;
}

/* NULL for a thread that is alone, which just uses the word. */
history *history_of(word target, bool writes, site where)
{
    history **place = touch_atomic(target, writes, where);
    if (place && !*place)
        *place = begin_history(target);
    return place ? *place : nullptr;
}

history *step_to(word target, bool writes, order ordering)
{
    if (current_stage == stage::together)
        step();
    return history_of(target, writes, site_of(ordering));
}

unsigned effects_of(order ordering)
{
    return surviving(ordering.effects, site_of(ordering));
}

unsigned record_load(history &past, unsigned effects)
{
    if (effects & SEQ_CST)
        return self().atomic_load_seq_cst(&past.stores);
    return effects & ACQUIRE ? self().atomic_load_acquire(&past.stores)
                             : self().atomic_load_relaxed(&past.stores);
}

unsigned record_store(history &past, unsigned effects)
{
    if (effects & SEQ_CST)
        return self().atomic_store_seq_cst(&past.stores);
    return effects & RELEASE ? self().atomic_store_release(&past.stores)
                             : self().atomic_store_relaxed(&past.stores);
}

unsigned record_update(history &past, unsigned effects)
{
    bool unused;
    switch (effects) {
    case 0:
        return self().atomic_rmw_relaxed(&past.stores, unused);
    case ACQUIRE:
        return self().atomic_rmw_acquire(&past.stores, unused);
    case RELEASE:
        return self().atomic_rmw_release(&past.stores, unused);
    case ACQUIRE | RELEASE:
        return self().atomic_rmw_acq_rel(&past.stores, unused);
    default:
        return self().atomic_rmw_seq_cst(&past.stores, unused);
    }
}

void finish_update(word target, history *past, uint64_t value, order ordering)
{
    memcpy(target.address, &value, target.size);
    if (past) {
        past->values[record_update(*past, effects_of(ordering))] = value_in(target);
        note(site_of(ordering), "update", target.address, value_in(target));
    }
}

uint64_t changed(uint64_t value, change how, uint64_t operand)
{
    switch (how) {
    case change::add:
        return value + operand;
    case change::subtract:
        return value - operand;
    case change::set_bits:
        return value | operand;
    case change::keep_bits:
        return value & operand;
    default:
        return operand;
    }
}

} // namespace

void reset_atomics()
{
    histories_in_use = 0;
    light_fences.iteration_begin();
    heavy_fences.iteration_begin();
}

uint64_t load(word source, order ordering)
{
    history *past = step_to(source, false, ordering);
    if (!past)
        return value_in(source);
    const uint64_t value = past->values[record_load(*past, effects_of(ordering))];
    note(site_of(ordering), value == value_in(source) ? "load" : "STALE load", source.address,
         value);
    return value;
}

void store(word target, uint64_t value, order ordering)
{
    history *past = step_to(target, true, ordering);
    memcpy(target.address, &value, target.size);
    if (!past)
        return;
    note(site_of(ordering), "store", target.address, value_in(target));
    /* C11 lets either of two unordered stores win, but Relacy tries only the later. */
    if (!past->plain_stores.store(self()))
        fail("two unordered stores to an atomic", site_of(ordering));
    past->values[record_store(*past, effects_of(ordering))] = value_in(target);
}

uint64_t update(word target, change how, uint64_t operand, order ordering)
{
    history *past = step_to(target, true, ordering);
    const uint64_t found = value_in(target);
    finish_update(target, past, changed(found, how, operand), ordering);
    return found;
}

uint64_t compare_and_swap(word target, uint64_t expected, uint64_t desired, order success,
                          order failure)
{
    history *past = step_to(target, true, success);
    const uint64_t found = value_in(target);
    if (found == cut_to(target, expected)) {
        finish_update(target, past, desired, success);
    } else if (past) {
        if (effects_of(failure) & ACQUIRE)
            self().atomic_load_acquire_rmw(&past->stores);
        else
            self().atomic_load_relaxed_rmw(&past->stores);
        note(site_of(failure), "failed compare-and-swap", target.address, found);
    }
    return found;
}

bool fails_spuriously()
{
    return current_stage == stage::together && choose(topic::schedule, 1, 2) != 0;
}

uint64_t load_newest(word source, site where)
{
    if (history *past = history_of(source, false, where))
        self().atomic_load_relaxed_rmw(&past->stores);
    return value_in(source);
}

void light_fence(order ordering)
{
    if (current_stage != stage::together || !(effects_of(ordering) & SEQ_CST))
        return;
    heavy_fences.acquire(&self());
    light_fences.release(&self());
}

void heavy_fence()
{
    light_fences.acquire(&self());
    heavy_fences.release(&self());
}

} // namespace model
