/* For clang's -Wthread-safety, which must warn at each line marked "flagged", and at no other. */
#define LW_THREAD_SAFETY 1
#include <lockwork/lockwork.h>

static lw_mutex mutex;
static lw_rwlock table;
static lw_cond changed;
static int count __attribute__((guarded_by(mutex)));
static int entry __attribute__((guarded_by(table)));

int right(void)
{
    int sum = 0;
    lw_mutex_lock(&mutex);
    while (count == 0)
        lw_cond_wait_mutex(&changed, &mutex, LW_FOREVER);
    lw_mutex_unlock(&mutex);
    if (lw_mutex_try_lock(&mutex))
        count++, lw_mutex_unlock(&mutex);
    if (lw_mutex_lock_until(&mutex, 0) == 0)
        count++, lw_mutex_unlock(&mutex);
    lw_rwlock_lock(&table);
    entry++;
    lw_rwlock_downgrade(&table);
    sum += entry;
    lw_rwlock_unlock_shared(&table);
    if (lw_rwlock_try_lock(&table))
        entry++, lw_rwlock_unlock(&table);
    if (lw_rwlock_lock_until(&table, 0) == 0)
        entry++, lw_rwlock_unlock(&table);
    if (lw_rwlock_try_lock_shared(&table))
        sum += entry, lw_rwlock_unlock_shared(&table);
    if (lw_rwlock_lock_shared_until(&table, 0) == 0)
        sum += entry, lw_rwlock_unlock_shared(&table);
    return sum;
}

void wrong(void)
{
    count++;                                 /* flagged */
    lw_cond_wait_mutex(&changed, &mutex, 0); /* flagged */
    lw_rwlock_lock_shared(&table);
    entry = 1;                /* flagged */
    lw_rwlock_unlock(&table); /* flagged */
    if (lw_mutex_lock_until(&mutex, 0) != 0) {
        count++; /* flagged */
        return;
    }
    lw_mutex_unlock(&mutex);
    lw_mutex_lock(&mutex);
} /* flagged */
