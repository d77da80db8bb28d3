#include "compare/programs/profile/watched.h"

#include <stdlib.h>
#include <time.h>

#include "compare/programs/profile/alarm.h"
#include "compare/programs/profile/outside/survey.h"
#include "compare/programs/profile/slots.h"

/* Looks are this far apart on average, or further if they would take more than a part of a CPU.
 * That part may be saved up for a while, and a short program gets it in advance. */
#define SHORTEST_INTERVAL_NS (5 * MILLISECOND)
#define LONGEST_INTERVAL_NS (500 * MILLISECOND)
#define SAVED_UP_NS (3 * SECOND)
enum { PART_OF_A_CPU = 200 };

/* A look that takes longer than this many times the usual has met a new library, and is not paid
 * for by a gap in the samples. */
enum { MOST_TIMES_USUAL = 4 };

uint64_t cpu_time(void)
{
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (uint64_t)time.tv_sec * SECOND + (uint64_t)time.tv_nsec;
}

void watched_start(struct watched *watched, const struct watch_request *request,
                   struct profile *profile)
{
    watched->request = request;
    watched->profile = watched->observer.profile = profile;
    watched->observer.symbols = symbols_create(profile);
    watched->observer.has_layer = request->program != NULL;
    watched->troubles = json_object();
    watched->start = watched->now = watched->last_look = lw_now();
    watched->next_look = watched->start + (request->program ? SHORTEST_INTERVAL_NS : 0);
}

uint64_t settling_time(const struct watched *watched, uint64_t usual)
{
    return watched->request->program ? usual : lesser(usual, watched->request->duration / 2);
}

/* The gaps vary, or the looks could keep step with the program. */
static void plan_next_look(struct watched *watched, uint64_t cost)
{
    const uint64_t now = watched->now, saved_from = now - lesser(now, SAVED_UP_NS);
    cost = lesser(cost, MOST_TIMES_USUAL * watched->usual_cost + MILLISECOND);
    watched->usual_cost = (3 * watched->usual_cost + cost) / 4;
    watched->paid_until =
        lesser((watched->paid_until > saved_from ? watched->paid_until : saved_from) +
                   PART_OF_A_CPU * cost,
               now + LONGEST_INTERVAL_NS);
    const uint64_t owed = time_since(now, watched->paid_until);
    const uint64_t gap = owed > SHORTEST_INTERVAL_NS ? owed : SHORTEST_INTERVAL_NS;
    watched->next_look = now + gap / 2 + random_below(scramble(now), gap);
}

void watched_look(struct watched *watched, const struct family *family)
{
    const uint64_t before = cpu_time();
    clear_dead_slots(watched->profile, &watched->activity, &watched->departed, watched->now);
    const struct activity last = watched->activity;
    watched->activity = survey(&watched->observer, family, &last, watched->now);
    free(last.threads);
    activity_link(&watched->activity, settling_time(watched, CYCLE_SETTLES_NS));
    survey_holders(&watched->observer, &watched->activity, watched->now);
    samples_add(&watched->samples, &watched->activity, watched->now - watched->last_look);
    watched->last_look = watched->now;
    sound_alarms(watched);
    plan_next_look(watched, cpu_time() - before);
}
