#include "structures/channel/lines.h"

/* How long a waiter may be overtaken, and the least time between two that are served. Without the
 * second, everybody in a long line would be. */
#define PATIENCE_NS (500 * LWI_MICROSECOND)

static lwi_offer *offer_at(void *place)
{
    return place;
}

static lwi_end *serving_end(const lwi_offer *offer)
{
    return offer->sends ? offer->channel->receivers : offer->channel->senders;
}

/* One that was woken and lost goes back to where it stood. */
static void join_by_age(lwi_waiter **line, lwi_offer *offer)
{
    const uint64_t since = offer->caller->since;
    lwi_waiter *behind = *line;
    if (!behind || offer_at(behind->previous)->caller->since <= since) {
        lwi_line_join(line, &offer->place);
        return;
    }
    while (offer_at(behind)->caller->since <= since)
        behind = behind->next;
    lwi_line_cut_in(line, &offer->place, behind);
}

bool lwi_offer_join(lwi_offer *offer)
{
    lw_channel *channel = offer->channel;
    lwi_end *end = serving_end(offer);
    lwi_lock(&channel->frame, end);
    const bool waits = !lwi_is_closed(channel) &&
                       (offer->sends ? lwi_ring_is_full(channel) : lwi_ring_length(channel) == 0);
    if (waits)
        join_by_age(&end->line, offer);
    lwi_unlock(&channel->frame, end);
    return waits;
}

void lwi_offer_leave(lwi_offer *offer)
{
    lwi_end *end = serving_end(offer);
    lwi_lock(&offer->channel->frame, end);
    if (lwi_is_in_line(&offer->place))
        lwi_line_leave(&end->line, &offer->place);
    lwi_unlock(&offer->channel->frame, end);
}

lwi_offer *lwi_line_choose(lwi_end *end)
{
    while (end->line) {
        lwi_offer *offer = offer_at(end->line), *none = NULL;
        lwi_line_leave(&end->line, &offer->place);
        if (atomic_compare_exchange_strong_explicit(&offer->caller->chosen, &none, offer,
                                                    memory_order_relaxed, memory_order_relaxed))
            return offer;
    }
    return NULL;
}

bool lwi_line_owes(lwi_end *end, const lwi_offer *offer)
{
    const uint64_t now = lw_now();
    const uint64_t since = offer->caller->since;
    const bool missed_its_turn = since < end->served_since; /* while it was out of the line */
    if (now < since + PATIENCE_NS || (now < end->last_served + PATIENCE_NS && !missed_its_turn))
        return false;
    end->last_served = now;
    end->served_since = since;
    return true;
}

lwi_waiter *lwi_line_call_up(lwi_end *end, lwi_offer *first, size_t supply, lwi_waiter *chain)
{
    for (lwi_offer *offer = first; offer || (supply > 0 && (offer = lwi_line_choose(end)));
         offer = NULL) {
        supply -= supply < offer->count ? supply : offer->count;
        lwi_announce_release(offer->caller);
        offer->caller->waiter.next_line = chain;
        chain = &offer->caller->waiter;
    }
    return chain;
}

void lwi_offer_grant(lwi_offer *offer)
{
    if (!offer)
        return;
    lwi_announce_release(offer->caller);
    lwi_unpark(&offer->caller->waiter);
}
