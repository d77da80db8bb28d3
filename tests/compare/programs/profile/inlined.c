/* Under link-time optimisation, inlined functions are described in another unit than their code. */
#include <pthread.h>

static pthread_mutex_t store;

static inline void set_up(void)
{
    pthread_mutex_init(&store, NULL);
}

static inline void open_store(void)
{
    set_up();
    pthread_mutex_lock(&store);
}

int main(void)
{
    open_store();
    return pthread_mutex_trylock(&store) == 0; /* a failed try has the lock shown in full */
}
