#include "locks/runtime/waiter.h"

#include "locks/runtime/spin.h"

static void link_before(lwi_waiter *waiter, lwi_waiter *behind)
{
    LWI_HIDE_FROM_VALGRIND(waiter, sizeof *waiter);
    atomic_store_explicit(&waiter->verdict, LWI_UNDECIDED, memory_order_relaxed);
    waiter->next = behind;
    waiter->previous = behind == waiter ? waiter : behind->previous;
    waiter->previous->next = waiter;
    behind->previous = waiter;
}

void lwi_line_join(lwi_waiter **line, lwi_waiter *waiter)
{
    if (!*line)
        *line = waiter;
    link_before(waiter, *line);
}

void lwi_line_cut_in(lwi_waiter **line, lwi_waiter *waiter, lwi_waiter *behind)
{
    link_before(waiter, behind);
    if (*line == behind)
        *line = waiter;
}

void lwi_line_leave(lwi_waiter **line, lwi_waiter *waiter)
{
    if (*line == waiter)
        *line = waiter->next == waiter ? NULL : waiter->next;
    waiter->previous->next = waiter->next;
    waiter->next->previous = waiter->previous;
    waiter->next = waiter->previous = NULL;
}

static uint32_t verdict_of(lwi_waiter *self)
{
    const uint32_t verdict = atomic_load_explicit(&self->verdict, memory_order_acquire);
    return verdict == LWI_ASLEEP ? LWI_UNDECIDED : verdict;
}

uint32_t lwi_park(lwi_waiter *self, uint64_t deadline)
{
    uint32_t verdict = LWI_UNDECIDED;
    atomic_compare_exchange_strong_explicit(&self->verdict, &verdict, LWI_ASLEEP,
                                            memory_order_relaxed, memory_order_relaxed);
    while ((verdict = verdict_of(self)) == LWI_UNDECIDED &&
           lwi_futex_wait(&self->verdict, LWI_ASLEEP, deadline))
        continue;
    return verdict;
}

static bool is_decided(void *self)
{
    return verdict_of(self) != LWI_UNDECIDED;
}

uint32_t lwi_spin_then_park(lwi_waiter *self, const void *address, uint64_t deadline)
{
    if (deadline != LW_FOREVER && lw_now() >= deadline)
        return verdict_of(self);
    const lwi_event verdict = {address, self, is_decided, NULL};
    return lwi_spin_for_event(&verdict, deadline) ? verdict_of(self) : lwi_park(self, deadline);
}

lwi_waiter *lwi_decide(lwi_waiter *waiter, uint32_t verdict)
{
    /* Pairs with verdict_of. On a hand-off this is what carries the critical section over. */
    const uint32_t was = atomic_exchange_explicit(&waiter->verdict, verdict, memory_order_release);
    return was == LWI_ASLEEP ? waiter : NULL;
}

void lwi_rouse(lwi_waiter *waiter)
{
    if (waiter)
        lwi_futex_wake(&waiter->verdict);
}

void lwi_unpark(lwi_waiter *waiter)
{
    lwi_rouse(lwi_decide(waiter, LWI_GRANTED));
}

/* Only its address is used. */
LWI_PER_THREAD(_Atomic(uint32_t), own_gathering, 1)

/* Moving the sleepers to one word wakes none of them. If a waiter's word is another wait's by then,
 * that one wakes for no reason, as any may. */
void lwi_unpark_all(lwi_waiter *chain, uint32_t verdict)
{
    bool gathered = false;
    while (chain) {
        lwi_waiter *waiter = chain;
        chain = waiter->next_line; /* its node ends with its wait */
        if (!lwi_decide(waiter, verdict))
            continue;
        if ((chain || gathered) && lwi_futex_move(&waiter->verdict, own_gathering()))
            gathered = true;
        else
            lwi_rouse(waiter);
    }
    if (gathered)
        lwi_futex_wake_all(own_gathering());
}
