/* A bounded first-in, first-out queue whose calls wait. Only create allocates. */
#ifndef LOCKWORK_CHANNEL_H
#define LOCKWORK_CHANNEL_H

#include <lockwork/lock.h>

typedef struct lw_channel lw_channel;

/* `capacity` is at least 1, else EINVAL. */
LW_API lw_channel *lw_channel_create(const lw_lock_type *type, size_t capacity);
/* Drops what is still queued. Nobody may be waiting, but a send or close whose effect the caller
 * has received need not have returned yet. */
LW_API void lw_channel_destroy(lw_channel *channel);

/* Waits for room and appends `value`. ETIMEDOUT if still full at the deadline; EPIPE if closed. */
LW_API int lw_channel_send(lw_channel *channel, void *value, uint64_t deadline);
/* Waits for the oldest value. ETIMEDOUT if still empty at the deadline; EPIPE once the channel is
 * closed and empty. */
LW_API int lw_channel_receive(lw_channel *channel, void **value, uint64_t deadline);
/* Ends sending for good and wakes every waiter. What was sent can still be received. Closing twice
 * is harmless. */
LW_API void lw_channel_close(lw_channel *channel);

#endif
