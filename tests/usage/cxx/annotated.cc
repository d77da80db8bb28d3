/* As annotated.c, for the classes. It is analysed with each setting of LW_THREAD_SAFETY. */
#include <lockwork/lockwork.hpp>

static lw::mutex mutex;
static lw::shared_mutex table;
static lw::condition_variable changed;
static int count __attribute__((guarded_by(mutex)));
static int entry __attribute__((guarded_by(table)));

int holders()
{
    {
        lw::mutex_lock lock(mutex);
        while (count == 0)
            changed.wait(lock);
        const lw::writer_lock writing(table);
        entry = count;
    }
    count++; /* flagged */
    const lw::reader_lock reading(table);
    entry = 1; /* flagged */
    return entry;
}

/* Correct, and as earlier releases allowed it, but beyond the analysis. */
void takes_if(bool wanted)
{
    if (wanted)
        mutex.lock();
    if (wanted)         /* flagged as a rule */
        mutex.unlock(); /* flagged as a rule */
}

void takes_by_c(lw_mutex *plain, lw_rwlock *shared)
{
    lw_mutex_unlock(plain); /* flagged on request */
    lw_rwlock_lock(shared);
} /* flagged on request */

#if !defined(LW_THREAD_SAFETY) || LW_THREAD_SAFETY
int members(std::chrono::seconds wait, std::chrono::steady_clock::time_point time)
{
    int sum = 0;
    mutex.lock();
    lw_cond_wait_mutex(changed.native_handle(), mutex.native_handle(), 0);
    count++, mutex.unlock();
    table.lock(), entry++, table.unlock();
    table.lock_shared(), sum += entry, table.unlock_shared();
    if (mutex.try_lock())
        count++, mutex.unlock();
    if (mutex.try_lock_for(wait))
        count++, mutex.unlock();
    if (mutex.try_lock_until(time))
        count++, mutex.unlock();
    if (table.try_lock())
        entry++, table.unlock();
    if (table.try_lock_for(wait))
        entry++, table.unlock();
    if (table.try_lock_until(time))
        entry++, table.unlock();
    if (table.try_lock_shared())
        sum += entry, table.unlock_shared();
    if (table.try_lock_shared_for(wait))
        sum += entry, table.unlock_shared();
    if (table.try_lock_shared_until(time))
        sum += entry, table.unlock_shared();

    table.lock_shared();
    table.unlock(); /* flagged as a rule */
    const lw::mutex_lock lock(mutex);
    mutex.lock(); /* flagged as a rule */
    return sum;
}
#endif
