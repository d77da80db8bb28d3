/* parking_lot and crossbeam-channel, through rust/lib.rs. */
#include "compare/measure/peers/peers.h"

void rust_mutex_lock(void *lock);
bool rust_mutex_try_lock(void *lock);
void rust_mutex_unlock(void *lock);

void rust_rwlock_lock(void *lock);
bool rust_rwlock_try_lock(void *lock);
void rust_rwlock_unlock(void *lock);
void rust_rwlock_lock_shared(void *lock);
void rust_rwlock_unlock_shared(void *lock);

void *rust_channel_create(size_t capacity);
void rust_channel_send(void *channel, void *value);
void *rust_channel_receive(void *channel);

void *rust_messages_create(size_t capacity, size_t words);
size_t rust_messages_write(void *channel, const uint64_t *messages, size_t count);
size_t rust_messages_read(void *channel, uint64_t *messages, size_t count);

const lw_lock_type parking_lot_lock = {
    .name = "parking-lot",
    .summary = "parking_lot's Mutex",
    .size = 1,
    .align = 1,
    .flags = LW_LOCK_SLEEPS,
    .acquire = rust_mutex_lock,
    .try_acquire = rust_mutex_try_lock,
    .release = rust_mutex_unlock,
};

const lw_lock_type parking_lot_rw_lock = {
    .name = "parking-lot-rw",
    .summary = "parking_lot's RwLock",
    .size = sizeof(size_t),
    .align = _Alignof(size_t),
    .flags = LW_LOCK_SLEEPS,
    .acquire = rust_rwlock_lock,
    .try_acquire = rust_rwlock_try_lock,
    .release = rust_rwlock_unlock,
    .acquire_shared = rust_rwlock_lock_shared,
    .release_shared = rust_rwlock_unlock_shared,
};

static void *create_channel(const lw_lock_type *lock, const struct workload *workload)
{
    (void)lock;
    if (copies_messages(workload))
        return rust_messages_create((size_t)workload->capacity, message_words(workload));
    return rust_channel_create((size_t)workload->capacity);
}

static const struct channel_calls calls = {rust_channel_send, rust_channel_receive};
static const struct message_calls message_calls = {rust_messages_write, rust_messages_read,
                                                   peer_size_objection};

const struct subject crossbeam_channel = {"crossbeam",       "crossbeam-channel's bounded channel",
                                          SUBJECT_PEER,      .create = create_channel,
                                          .channel = &calls, .messages = &message_calls};
