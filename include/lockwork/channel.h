/* A bounded first-in, first-out queue whose calls wait. It carries pointers, or if it is sized,
 * messages that it copies in and out. Only create allocates, and a select of more than 16 cases.
 *
 * A call that must wait spins briefly, and then sleeps in a line. Running threads may overtake that
 * line, but once its longest waiter has waited for about a millisecond, the next value or the next
 * free place is that waiter's. At most that long later it is the next one's turn, so nobody in the
 * line starves if the lock type starves nobody. A call that sees a value or a place come just as it
 * would join the line tries for that first. */
#ifndef LOCKWORK_CHANNEL_H
#define LOCKWORK_CHANNEL_H

#include <lockwork/lock.h>

typedef struct lw_channel lw_channel;

/* `capacity` is at least 1, else EINVAL. */
LW_API lw_channel *lw_channel_create(const lw_lock_type *type, size_t capacity);
/* For messages of 1 to 4096 bytes, else EINVAL. Their buffers need no alignment. */
LW_API lw_channel *lw_channel_create_sized(const lw_lock_type *type, size_t capacity,
                                           size_t message_size);
/* Drops what is still queued. Nobody may be waiting, but a send, write or close need not have
 * returned yet if the caller has received all that it was to bring: for a write, all `count`. */
LW_API void lw_channel_destroy(lw_channel *channel);

/* Waits for room and appends `value`. ETIMEDOUT if still full at the deadline; EPIPE if closed. */
LW_API int lw_channel_send(lw_channel *channel, void *value, uint64_t deadline);
/* Waits for the oldest value. ETIMEDOUT if still empty at the deadline; EPIPE once the channel is
 * closed and empty. */
LW_API int lw_channel_receive(lw_channel *channel, void **value, uint64_t deadline);
/* Those two give EINVAL on a sized channel. These two work on any, with an array of `count`
 * messages or pointers. Each waits as they do until it can move one, and then moves as many as it
 * can without waiting, and sets *done to their number. Other calls may take effect between two
 * messages of a batch. A count of 0 does nothing. A read into NULL drops the messages; a write from
 * it is EINVAL. */
LW_API int lw_channel_write(lw_channel *channel, const void *messages, size_t count, size_t *done,
                            uint64_t deadline);
LW_API int lw_channel_read(lw_channel *channel, void *messages, size_t count, size_t *done,
                           uint64_t deadline);
/* The number of messages that were queued at some moment during the call. */
LW_API size_t lw_channel_length(lw_channel *channel);
/* Ends sending for good and wakes every waiter. What was sent can still be received. Closing twice
 * is harmless. */
LW_API void lw_channel_close(lw_channel *channel);

typedef struct lw_channel_case {
    lw_channel *channel; /* NULL is never ready */
    bool send;
    void *value; /* what to send, or what was received; on a sized channel, where the message is */
} lw_channel_case;

/* Waits until a case is ready, and does exactly one, drawn evenly from those that are. Sets *chosen
 * to its index and returns its result: 0, or EPIPE. Otherwise returns ETIMEDOUT, if each case was
 * seen not to be ready and the deadline has passed; EINVAL or ENOMEM. The channels may have any
 * lock types, and one may be named twice. The caller counts as waiting on them all until it
 * returns. */
LW_API int lw_channel_select(lw_channel_case *cases, size_t count, size_t *chosen,
                             uint64_t deadline);

/* Gives a descriptor for poll or epoll, the same each time. It is readable whenever a receive would
 * not wait, and not after a receive has found the channel empty and open. So when it is readable,
 * receive with a deadline of 0 until that fails. The channel owns it: do not read, write or close
 * it. Fails as eventfd does, as with EMFILE. In a forked child the same number is a new descriptor,
 * for the child's copy of the channel, and is in no epoll set. */
LW_API int lw_channel_fd(lw_channel *channel, int *fd);
/* A second one likewise, which is readable whenever a send would not wait, and not after a send has
 * found the channel full and open. */
LW_API int lw_channel_room_fd(lw_channel *channel, int *fd);

#endif
