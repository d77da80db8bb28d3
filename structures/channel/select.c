/* lw_channel_select. */
#include "structures/channel/waiting.h"
#include "structures/hash.h"

#ifndef LWI_CASES_ON_STACK
#define LWI_CASES_ON_STACK 16
#endif

LWI_PER_THREAD(uint64_t, own_random, 1)

static size_t random_below(size_t bound)
{
    uint64_t *state = own_random();
    *state = (*state ? *state : lw_now()) + UINT64_C(0xa0761d6478bd642f);
    return (size_t)((lwi_hash(lwi_hash(*state, 0), 0) >> 16) % bound);
}

/* In random order, since starting at a random one would favour those that follow idle ones. */
static size_t make_offers(lw_channel_case *cases, size_t count, lwi_offer *offers)
{
    size_t made = 0;
    for (size_t index = 0; index < count; index++) {
        if (!cases[index].channel)
            continue;
        const size_t place = made ? random_below(made + 1) : 0;
        if (place != made)
            offers[made].index = offers[place].index;
        offers[place].index = index;
        made++;
    }
    for (lwi_offer *offer = offers; offer < offers + made; offer++) {
        lw_channel_case *own = &cases[offer->index];
        void *message = own->channel->is_sized ? own->value : &own->value;
        offer->channel = own->channel;
        offer->sends = own->send;
        offer->from = offer->to = message;
        offer->count = 1;
    }
    return made;
}

int lw_channel_select(lw_channel_case *cases, size_t count, size_t *chosen, uint64_t deadline)
{
    for (const lw_channel_case *each = cases; count && each < cases + count; each++)
        if (each->channel && each->channel->is_sized && each->send && !each->value)
            return EINVAL;
    lwi_offer few[LWI_CASES_ON_STACK], *offers = few;
    if (count > LWI_CASES_ON_STACK)
        offers = lwi_allocate(lwi_array_size(0, count, sizeof *offers), _Alignof(lwi_offer));
    if (!offers)
        return ENOMEM;

    lwi_selection all = {offers, make_offers(cases, count, offers), NULL, ETIMEDOUT};
    if (all.count == 0)
        lwi_sleep_until(deadline);
    else if (!lwi_selection_try(&all) && deadline != 0)
        lwi_selection_wait(&all, deadline);
    if (all.done && chosen)
        *chosen = all.done->index;
    if (offers != few)
        lwi_free(offers);
    return all.result;
}
