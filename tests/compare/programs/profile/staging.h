/* For programs that stay in one state until they are killed, so that any sampler will see it.
 *
 *     PROGRAM SCENE            the culprit never returns, and others wait for ever
 *     PROGRAM SCENE control    the culprit does nothing, so all of them get through and exit
 */
#ifndef TESTS_COMPARE_PROGRAMS_PROFILE_STAGING_H
#define TESTS_COMPARE_PROGRAMS_PROFILE_STAGING_H

#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

/* It keeps its frame and its name under optimisation, if it ends with KEEP_FRAME. */
#define NAMED __attribute__((noinline, used)) static
#define KEEP_FRAME() __asm__ volatile("# %0" : : "r"(__func__) : "memory")

static volatile bool is_control;
static pthread_t started[8];
static size_t started_count;

static inline void start(void *(*body)(void *))
{
    pthread_create(&started[started_count++], NULL, body, NULL);
}

NAMED void stay(void)
{
    volatile char unwritten[400];
    for (unwritten[0] = 0; !is_control && !unwritten[0];)
        pause();
}

struct scene {
    const char *name;
    void (*play)(void);
};

static inline int play(const struct scene *scene, int argc, char **argv)
{
    prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY, 0L, 0L, 0L);
    prctl(PR_SET_NAME, "staged", 0L, 0L, 0L); /* so the tool may now attach */
    is_control = argc > 2;
    while (scene->name && (argc < 2 || strcmp(scene->name, argv[1]) != 0))
        scene++;
    if (!scene->name)
        return EXIT_FAILURE;
    scene->play();
    while (started_count)
        pthread_join(started[--started_count], NULL);
    return EXIT_SUCCESS;
}

#endif
