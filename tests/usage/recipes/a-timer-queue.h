#include <string.h>

static char order[8];

static void note(void *job)
{
    strncat(order, job, sizeof order - 1 - strlen(order));
}

int main(void)
{
    lw_index *timers = lw_index_create(lw_lock_type_default(), sizeof(void *));
    expect(run_due(timers, note) == LW_FOREVER);
    /* Times that are long past, two of them the same, and one that never comes. */
    const uint64_t far = LW_FOREVER / 2;
    expect(schedule(timers, 30, "d") == 0 && schedule(timers, far, "e") == 0);
    expect(schedule(timers, 20, "b") == 0 && schedule(timers, 20, "c") == 0);
    expect(schedule(timers, 10, "a") == 0);
    for (int round = 0; round < 2; round++)
        expect(run_due(timers, note) == far && strcmp(order, "abcd") == 0);
    lw_index_destroy(timers);
}
