#include "tests/model/engine/search.h"

#include "structures/hash.h"
#include "tests/model/engine/threads.h"

namespace model
{
namespace
{

search current;
uint64_t execution;

/* The bounded search walks the tree of choices depth first. */
struct branch {
    unsigned taken, options;
};
branch trail[4 * MOST_STEPS];
unsigned trail_length, depth;
uint64_t departures_left;

/* Some faults need threads that alternate closely, and others a thread that stands still for long,
 * so each random execution has odds of its own. */
uint64_t draws;
unsigned schedule_odds, memory_odds;

unsigned draw(unsigned options)
{
    return static_cast<unsigned>((lwi_hash(draws++, execution << 32) >> 32) * options >> 32);
}

unsigned choose_at_random(topic about, unsigned ordinary, unsigned options)
{
    if (options > ordinary && draw(about == topic::schedule ? schedule_odds : memory_odds) == 0)
        return ordinary + draw(options - ordinary);
    return ordinary > 1 ? draw(ordinary) : 0;
}

unsigned follow_trail(unsigned options)
{
    if (depth == trail_length) {
        if (depth == sizeof trail / sizeof *trail)
            fail("livelock");
        trail[trail_length++] = {0, options};
    }
    if (trail[depth].options != options)
        fail("the model does not repeat itself");
    return trail[depth++].taken;
}

} // namespace

void begin_search(search plan)
{
    current = plan;
    execution = 1;
    trail_length = 0;
}

void rewind_choices()
{
    depth = 0;
    departures_left = current.limit;
    draws = 0;
    schedule_odds = 2U << draw(7);
    memory_odds = 2U << draw(3);
}

bool next_execution()
{
    if (current.kind == search::random)
        return ++execution <= current.limit;
    for (; trail_length > 0; trail_length--) {
        branch &last = trail[trail_length - 1];
        if (++last.taken < last.options)
            return true;
    }
    return false;
}

unsigned choose(topic about, unsigned ordinary, unsigned options)
{
    if (current.kind == search::random)
        return choose_at_random(about, ordinary, options);
    const unsigned allowed = departures_left > 0 ? options : ordinary;
    const unsigned taken = allowed > 1 ? follow_trail(allowed) : 0;
    departures_left -= taken >= ordinary;
    return taken;
}

bool may_depart()
{
    return departures_left > 0;
}

unsigned vary(unsigned options)
{
    return current.kind == search::random ? draw(options) : 0;
}

} // namespace model
