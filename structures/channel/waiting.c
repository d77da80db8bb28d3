#include "structures/channel/waiting.h"

#include "locks/runtime/spin.h"

static bool try_offer(lwi_selection *cases, lwi_offer *offer)
{
    cases->result = lwi_offer_try(offer);
    cases->done = cases->result == ETIMEDOUT ? NULL : offer;
    return cases->done != NULL;
}

bool lwi_selection_try(lwi_selection *cases)
{
    for (size_t index = 0; index < cases->count; index++)
        if (try_offer(cases, &cases->offers[index]))
            return true;
    return false;
}

/* Two hints, about the time since the last try. */
static bool is_worth_trying(const lwi_offer *offer)
{
    return atomic_load_explicit(offer->watched, memory_order_relaxed) != offer->seen ||
           lwi_is_closed(offer->channel);
}

static bool was_overtaken(const lwi_offer *offer)
{
    const size_t received = atomic_load_explicit(&offer->channel->received, memory_order_relaxed);
    return received - offer->turn - 1 < SIZE_MAX / 2;
}

/* A change that another thread wins does not count, or a pool would spin for as long as any of its
 * workers had a job. */
static bool has_won(void *subject)
{
    lwi_selection *cases = subject;
    for (lwi_offer *offer = cases->offers; offer < cases->offers + cases->count; offer++)
        if (is_worth_trying(offer) && try_offer(cases, offer))
            return true;
    return false;
}

static bool have_others_gone_on(void *subject)
{
    const lwi_selection *cases = subject;
    for (size_t index = 0; index < cases->count; index++)
        if (was_overtaken(&cases->offers[index]))
            return true;
    return false;
}

/* Then one of them will be woken for the next message or slot, whoever takes it. */
static bool do_others_sleep(const lwi_selection *cases)
{
    for (const lwi_offer *offer = cases->offers; offer < cases->offers + cases->count; offer++)
        if (!atomic_load_explicit(&offer->channel->has_line[offer->sends], memory_order_relaxed))
            return false;
    return true;
}

static bool spin(lwi_selection *cases, uint64_t now, uint64_t deadline)
{
    const lwi_event win = {cases->offers->channel, cases, has_won, have_others_gone_on};
    if (do_others_sleep(cases))
        return false;
    if (cases->count == 1 && cases->offers->rest_ns)
        lwi_idle_until(lwi_earlier(now + cases->offers->rest_ns, deadline));
    return lwi_spin_for_event(&win, deadline);
}

/* Returns the offer that a channel chose, or NULL if one became ready by itself or time ran out.
 * Once the caller has left every line, nothing refers to it. */
static lwi_offer *sleep_in_lines(lwi_selection *cases, lwi_caller *caller, uint64_t deadline)
{
    atomic_store_explicit(&caller->waiter.verdict, LWI_UNDECIDED, memory_order_relaxed);
    atomic_store_explicit(&caller->chosen, NULL, memory_order_relaxed);
    size_t joined = 0;
    for (; joined < cases->count; joined++) {
        cases->offers[joined].caller = caller;
        if (!lwi_offer_join(&cases->offers[joined]))
            break;
    }
    if (joined == cases->count)
        lwi_park(&caller->waiter, deadline);

    lwi_offer *chosen = NULL;
    if (!atomic_compare_exchange_strong_explicit(&caller->chosen, &chosen, cases->offers,
                                                 memory_order_relaxed, memory_order_relaxed)) {
        lwi_park(&caller->waiter, LW_FOREVER); /* its verdict is on the way */
        lwi_announce_acquire(caller);
    }
    for (lwi_offer *offer = cases->offers; offer < cases->offers + joined; offer++)
        if (offer != chosen)
            lwi_offer_leave(offer);
    return chosen;
}

/* A wake stands for one value or one free slot, so the case that it came from is tried first. */
static void sleep_and_try(lwi_selection *cases, uint64_t since, uint64_t deadline)
{
    lwi_caller caller;
    LWI_HIDE_FROM_VALGRIND(&caller, sizeof caller);
    LWI_HIDE_FROM_VALGRIND(cases->offers, cases->count * sizeof *cases->offers);
    caller.since = since;
    lwi_offer *chosen = sleep_in_lines(cases, &caller, deadline);
    if (chosen && lwi_park(&caller.waiter, 0) == LWI_GRANTED) {
        cases->done = chosen;
        cases->result = 0;
    } else if (!chosen || !try_offer(cases, chosen)) {
        lwi_selection_try(cases);
    }
}

void lwi_selection_wait(lwi_selection *cases, uint64_t deadline)
{
    const uint64_t since = lw_now();
    for (uint64_t now = since; now < deadline && !spin(cases, now, deadline); now = lw_now()) {
        sleep_and_try(cases, since, deadline);
        if (cases->done)
            break;
    }
    if (!cases->done)
        lwi_selection_try(cases); /* the last try may have been long before the deadline */
}
