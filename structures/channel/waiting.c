#include "structures/channel/waiting.h"

#include "locks/runtime/spin.h"

#define LONGEST_SPIN_NS (200 * LWI_MICROSECOND)

/* Where several threads wait for each message, their spins keep a CPU busy, but spare each message
 * a wake. That pays only while messages come faster than a wake costs. If they keep coming more
 * slowly, nobody there spins for a while. It takes many spins to tell, since messages are slow
 * anyway until all of the sleepers have been woken. */
#define WAKE_COST_NS (4 * LWI_MICROSECOND)
#define MOST_DEAR_SPINS 96
#define CALM_NS (32 * LWI_MILLISECOND)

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

static bool has_any_changed(void *subject)
{
    const lwi_selection *cases = subject;
    for (size_t index = 0; index < cases->count; index++)
        if (is_worth_trying(&cases->offers[index]))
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

static lwi_crowd *crowd_of(const lwi_offer *offer)
{
    return &offer->channel->crowds[offer->sends];
}

/* If this end has to wait, those at the other are not idle but holding it up. */
static void stir_other_end(const lwi_offer *offer)
{
    lwi_crowd *crowd = &offer->channel->crowds[!offer->sends];
    if (atomic_load_explicit(&crowd->dear_spins, memory_order_relaxed))
        lwi_set_hint(&crowd->dear_spins, 0);
    if (atomic_load_explicit(&crowd->calm_until, memory_order_relaxed))
        lwi_set_hint(&crowd->calm_until, 0);
}

static void judge_spin(const lwi_offer *offer, uint64_t start, uint64_t now)
{
    lwi_crowd *crowd = crowd_of(offer);
    const uint64_t passed =
        atomic_load_explicit(&offer->channel->received, memory_order_relaxed) - offer->received;
    if (passed == 0)
        return;
    const uint32_t before = atomic_load_explicit(&crowd->dear_spins, memory_order_relaxed);
    uint32_t dear_spins = now - start > passed * WAKE_COST_NS ? before + 1 : 0;
    if (dear_spins >= MOST_DEAR_SPINS) {
        lwi_set_hint(&crowd->calm_until, now + CALM_NS);
        dear_spins = 0;
    }
    if (dear_spins != before)
        lwi_set_hint(&crowd->dear_spins, dear_spins);
}

static bool try_changed(lwi_selection *cases)
{
    for (lwi_offer *offer = cases->offers; offer < cases->offers + cases->count; offer++)
        if (is_worth_trying(offer) && try_offer(cases, offer))
            return true;
    return false;
}

/* It goes on while values flow and others take them, as a sleeper would be woken for each. */
static bool spin(lwi_selection *cases, uint64_t start, uint64_t deadline)
{
    for (lwi_offer *offer = cases->offers; offer < cases->offers + cases->count; offer++) {
        stir_other_end(offer);
        if (start < atomic_load_explicit(&crowd_of(offer)->calm_until, memory_order_relaxed))
            return false;
        offer->received = offer->sends ? offer->seen : offer->turn;
    }
    const lwi_event change = {cases->offers->channel, cases, has_any_changed, have_others_gone_on};
    const uint64_t end = lwi_earlier(start + LONGEST_SPIN_NS, deadline);
    for (uint64_t now = start, losses = 0; now < end; now = lw_now(), losses++) {
        /* Not at the end, as a channel may be gone once a message has been sent on it. */
        for (size_t index = 0; losses == 1 && index < cases->count; index++)
            judge_spin(&cases->offers[index], start, now);
        if (cases->count == 1 && cases->offers->rest_ns)
            lwi_idle_until(lwi_earlier(now + cases->offers->rest_ns, end));
        if (!lwi_spin_for_event(&change, deadline))
            return false;
        if (try_changed(cases))
            return true;
    }
    return false;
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
