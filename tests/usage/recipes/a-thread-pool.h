#include <pthread.h>
#include <sched.h>

enum { WORKERS = 3, JOBS = 100, ROOM = 2 };

static struct pool pool;
static pthread_t threads[WORKERS];
static atomic_int runs;
static int deliveries[JOBS];

static void square(struct job *job)
{
    job->answer = job->question * job->question;
    runs++;
}

static void note(const struct job *job)
{
    expect(job->question < JOBS && job->answer == job->question * job->question);
    deliveries[job->question]++;
}

static void start(uint64_t jobs)
{
    pool.jobs = lw_channel_create_sized(lw_lock_type_default(), JOBS, sizeof(struct job));
    pool.results = lw_channel_create_sized(lw_lock_type_default(), ROOM, sizeof(struct job));
    pool.run = square;
    pool.workers = WORKERS;
    runs = 0;
    for (struct job job = {0, 0}; job.question < jobs; job.question++)
        expect(lw_channel_write(pool.jobs, &job, 1, NULL, 0) == 0);
    for (int index = 0; index < WORKERS; index++)
        expect(pthread_create(&threads[index], NULL, work, &pool) == 0);
}

/* Returns how many jobs were left. */
static size_t finish(void)
{
    for (int index = 0; index < WORKERS; index++)
        pthread_join(threads[index], NULL);
    const size_t left = lw_channel_length(pool.jobs);
    lw_channel_destroy(pool.jobs);
    lw_channel_destroy(pool.results);
    return left;
}

int main(void)
{
    start(JOBS);
    stop_when_drained(&pool, note);
    expect(finish() == 0);
    for (int index = 0; index < JOBS; index++)
        expect(deliveries[index] == 1);

    start(JOBS);
    while (runs < ROOM + WORKERS) /* then each holds a result for which there is no room */
        sched_yield();
    stop_now(&pool);
    expect(finish() == JOBS - ROOM - WORKERS && runs == ROOM + WORKERS);

    start(0);
    stop_now(&pool);
    expect(finish() == 0 && runs == 0);
}
