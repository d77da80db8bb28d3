/* The process's table of waiting lines, one line for each address that threads wait on.
 *
 * With its waiters kept here, a mutex or condition variable is a few bytes, its waker needs only
 * its address, which stays usable after it is freed, and a forked child can forget all waiters. */
#ifndef LOCKS_RUNTIME_PARKING_H
#define LOCKS_RUNTIME_PARKING_H

#include "locks/runtime/waiter.h"

#ifndef LWI_PARKING_BITS
#define LWI_PARKING_BITS 8
#endif

/* One of the table's, or one that an object keeps to itself. Zero bytes are an empty one. */
typedef struct lwi_bucket {
    _Atomic(uint32_t) guard;
    _Atomic(uint32_t) spare; /* for such an object */
    lwi_waiter *lines;       /* the first waiter of each line, chained by next_line */
} lwi_bucket;

lwi_bucket *lwi_bucket_for(const void *address);

/* Takes the bucket's guard, which the calls below need, and returns the bucket. */
lwi_bucket *lwi_bucket_take(lwi_bucket *bucket);
void lwi_bucket_close(lwi_bucket *bucket);

static inline lwi_bucket *lwi_bucket_open(const void *address)
{
    return lwi_bucket_take(lwi_bucket_for(address));
}

/* NULL if nobody waits on `address`. */
lwi_waiter *lwi_bucket_first(lwi_bucket *bucket, const void *address);
/* Joins ahead of those of lower rank, but for any that has been overtaken too often. */
void lwi_bucket_join(lwi_bucket *bucket, const void *address, lwi_waiter *waiter, int8_t rank);
/* Returns the line's first waiter afterwards, or NULL. */
lwi_waiter *lwi_bucket_leave(lwi_bucket *bucket, lwi_waiter *waiter);

#endif
