/* Loads plugin.c again and again, beside a second copy that it is linked to. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
#if defined(__x86_64__) && __has_include(<sys/rseq.h>)
#include <sys/rseq.h>
#endif

const void *linked_work(void);

#define require(condition) ((condition) ? (void)0 : (puts("untrue: " #condition), exit(1)))

static const void *(*plugin_work)(void);
static pthread_barrier_t step;

/* If the thread still named a restartable sequence of the plugin's, the kernel would kill it after
 * the unload. That needs a thread that has not been switched out since, so this looks instead. */
static int names_a_sequence(void)
{
#ifdef RSEQ_SIG
    unsigned long sequence;
    __asm__ volatile("mov %%fs:8(%1), %0" : "=r"(sequence) : "r"(__rseq_offset));
    return sequence != 0;
#else
    return 0;
#endif
}

static void works_in_a_child(void)
{
    const pid_t child = fork();
    if (child == 0)
        _exit(!linked_work() || (plugin_work && !plugin_work()));
    int status;
    require(waitpid(child, &status, 0) == child && status == 0);
}

static void *outlive_the_plugin(void *unused)
{
    require(plugin_work() && !names_a_sequence());
    pthread_barrier_wait(&step);
    pthread_barrier_wait(&step);
    return unused;
}

static pthread_key_t next_key(void)
{
    pthread_key_t key;
    require(pthread_key_create(&key, NULL) == 0 && pthread_key_delete(key) == 0);
    return key;
}

int main(int argc, char **argv)
{
    require(argc == 2 && linked_work());
    const pthread_key_t free_key = next_key();
    pthread_barrier_init(&step, NULL, 2);
    for (int round = 0; round < 5; round++) {
        void *plugin = dlopen(argv[1], RTLD_NOW);
        if (!plugin)
            return puts(dlerror()), 1;
        *(void **)&plugin_work = dlsym(plugin, "plugin_work");
        require(plugin_work() && plugin_work() != linked_work());
        works_in_a_child();
        pthread_t thread;
        require(pthread_create(&thread, NULL, outlive_the_plugin, NULL) == 0);
        pthread_barrier_wait(&step);
        plugin_work = NULL;
        require(dlclose(plugin) == 0 && !dlopen(argv[1], RTLD_NOW | RTLD_NOLOAD));
        pthread_barrier_wait(&step);
        pthread_join(thread, NULL);
        works_in_a_child();
        require(next_key() == free_key);
    }
    return 0;
}
