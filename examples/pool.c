/* A thread pool that feeds an epoll loop. Each line of input is a number, whose prime factors a
 * worker counts. The loop waits for input and for results at once. At the end of the input the
 * workers finish what is queued; if the output fails, they stop at once.
 *
 *     cc pool.c $(pkg-config --cflags --libs lockwork) -o pool && seq 1000000 1000010 | ./pool */
#include <errno.h>
#include <inttypes.h>
#include <lockwork/lockwork.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

enum { WORKERS = 4, ROOM = 16 };

struct job {
    uint64_t number, factors;
};

static lw_channel *jobs, *results;
static size_t jobs_out;

static void *work(void *unused)
{
    struct job job;
    while (lw_channel_read(jobs, &job, 1, NULL, LW_FOREVER) == 0) {
        uint64_t rest = job.number;
        for (uint64_t divisor = 2; divisor <= rest / divisor; divisor++)
            for (; rest % divisor == 0; rest /= divisor)
                job.factors++;
        job.factors += rest > 1;
        if (lw_channel_write(results, &job, 1, NULL, LW_FOREVER) != 0)
            break;
    }
    return unused;
}

static void print_result(const struct job *job)
{
    printf("%" PRIu64 " has %" PRIu64 "\n", job->number, job->factors);
    jobs_out--;
}

/* Takes results while it waits for room, or it and the workers could wait for each other. */
static void submit(uint64_t number)
{
    struct job job = {number, 0}, result;
    jobs_out++;
    lw_channel_case cases[] = {{jobs, true, &job}, {results, false, &result}};
    for (size_t chosen; lw_channel_select(cases, 2, &chosen, LW_FOREVER) == 0 && chosen == 1;)
        print_result(&result);
}

static void print_ready_results(void)
{
    struct job batch[ROOM];
    for (size_t done; lw_channel_read(results, batch, ROOM, &done, 0) == 0;)
        for (size_t index = 0; index < done; index++)
            print_result(&batch[index]);
    fflush(stdout);
}

/* False at the end of the input. A number may go on in the next read. */
static bool read_numbers(void)
{
    static uint64_t number;
    static bool in_number;
    char text[4096] = "\n";
    const ssize_t length = read(STDIN_FILENO, text, sizeof text);
    for (ssize_t index = 0; index < (length > 0 ? length : 1); index++) {
        const bool is_digit = text[index] >= '0' && text[index] <= '9';
        if (in_number && !is_digit)
            submit(number);
        number = is_digit ? 10 * number + (uint64_t)(text[index] - '0') : 0;
        in_number = is_digit;
    }
    return length > 0;
}

static int watch(int loop, int operation, int fd)
{
    struct epoll_event event = {EPOLLIN, {NULL}};
    event.data.fd = fd;
    return epoll_ctl(loop, operation, fd, &event);
}

static void run_loop(int loop)
{
    bool reading = watch(loop, EPOLL_CTL_ADD, STDIN_FILENO) == 0;
    while (!reading && !ferror(stdout) && read_numbers()) /* epoll refuses a plain file */
        continue;
    while ((reading || jobs_out > 0) && !ferror(stdout)) {
        struct epoll_event event;
        if (epoll_wait(loop, &event, 1, -1) < 1)
            continue;
        if (event.data.fd != STDIN_FILENO)
            print_ready_results();
        else if (!(reading = read_numbers()))
            watch(loop, EPOLL_CTL_DEL, STDIN_FILENO);
    }
}

int main(void)
{
    jobs = lw_channel_create_sized(lw_lock_type_default(), ROOM, sizeof(struct job));
    results = lw_channel_create_sized(lw_lock_type_default(), ROOM, sizeof(struct job));
    const int loop = epoll_create1(EPOLL_CLOEXEC);
    int ready = -1;
    if (!jobs || !results || loop < 0 || (errno = lw_channel_fd(results, &ready)) ||
        watch(loop, EPOLL_CTL_ADD, ready) != 0)
        return perror("pool"), EXIT_FAILURE;
    pthread_t workers[WORKERS];
    for (size_t index = 0; index < WORKERS; index++)
        if ((errno = pthread_create(&workers[index], NULL, work, NULL)))
            return perror("pool"), EXIT_FAILURE;

    run_loop(loop);

    /* The first close reaches the workers that wait for room, and the second those that are idle.
     */
    lw_channel_close(results);
    lw_channel_close(jobs);
    for (size_t index = 0; index < WORKERS; index++)
        pthread_join(workers[index], NULL);
    lw_channel_destroy(jobs);
    lw_channel_destroy(results);
    close(loop);
    if (fflush(stdout) != 0 || ferror(stdout))
        return fputs("pool: cannot write the results\n", stderr), EXIT_FAILURE;
    return EXIT_SUCCESS;
}
