/* What the tool and the preload layer agree on: the environment, and the profile's shared memory.
 * The program writes its profile straight into that memory, so it outlives a crash. Neither side
 * trusts an index that it reads there. */
#ifndef COMPARE_PROGRAMS_PRELOAD_PROTOCOL_H
#define COMPARE_PROGRAMS_PRELOAD_PROTOCOL_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* A built-in lock's name, or PLUGIN_LOCK for that of the preloaded plugin. */
#define LOCK_VARIABLE "LOCKWORK_LOCK"
#define PLUGIN_LOCK ",plugin"
/* rw or rw-spread, if read-write locks are swapped. */
#define RWLOCK_VARIABLE "LOCKWORK_RWLOCK"
/* The path of a file that holds a struct profile. For a process that may not open it, the path is
 * also the name of an abstract socket, at which the tool hands the file to its descendants. */
#define PROFILE_VARIABLE "LOCKWORK_PROFILE"
#define PROFILE_FILE_NAME "lockwork-profile"
#define LAYER_FILE_NAME "lockwork-preload.so"

enum {
    PROFILE_MODULES = 1024,
    MODULE_PATH_SIZE = 1024,
    STACK_FRAMES = 128,
    PROFILE_FRAMES = 1 << 20,
    PROFILE_STACKS = 1 << 16,
    PROFILE_LOCKS = 1 << 15,
    PROFILE_TALLIES = 1 << 17,
    PROFILE_ORDERS = 1 << 15,
    PROFILE_MISUSES = 256,
    PROFILE_THREADS = 4096,
    THREAD_HOLDS = 32
};

/* An address is saved as a module's index plus one, above the offset in it. Outside any module it
 * is saved as it is. */
enum { MODULE_SHIFT = 48 };

/* Stacks and locks are numbered from 1. 0 stands for whatever there was no room for. The tool adds
 * those that only its samples have met. */

/* Takes `count` of a shared array's places, unless that would pass `limit`. Place 0 is never given,
 * and stands for failure. */
static inline uint32_t claim_places(_Atomic(uint32_t) *used, uint32_t count, uint32_t limit)
{
    uint32_t last = atomic_load_explicit(used, memory_order_relaxed);
    do {
        if (last >= limit - count)
            return 0;
    } while (!atomic_compare_exchange_weak_explicit(used, &last, last + count, memory_order_relaxed,
                                                    memory_order_relaxed));
    return last + 1;
}

struct profile_stack {
    uint32_t first_frame; /* return addresses, innermost first */
    uint16_t frames;
    bool is_cut; /* short of the outermost */
    bool is_sampled;
};

enum lock_kind {
    KIND_MUTEX,
    KIND_RWLOCK,
    KIND_SPIN,
    KIND_STRUCTURE,
    KIND_CONDITION,
    KIND_FUTEX,
    LOCK_KINDS
};

/* A wait for any other kind may be idleness, and has no holder. */
static inline bool is_lock_kind(uint32_t kind)
{
    return kind < KIND_CONDITION;
}

/* One lock, or all the later ones of a class that has many. */
struct profile_lock {
    uint64_t address, saved_address;
    uint32_t process;
    uint32_t origin; /* the stack at which it was made, or else first taken */
    uint8_t kind;
    bool was_made, is_pool, is_sampled, spans_processes;
    _Atomic(bool) was_destroyed;
    _Atomic(uint64_t) instances;
};

enum figure_index {
    ACQUISITIONS,
    CONTENDED,
    WAIT_NS,
    RETRY_NS, /* the part of WAIT_NS after a failed try; or, of a condition, for its mutex */
    FAILED_TRIES,
    HOLD_NS,
    BLAME_NS, /* that others waited behind this stack */
    LONGEST_WAIT_NS,
    FIGURES
};

/* What one thread, and those that have its slot later, did with one lock from one stack. So no two
 * threads write one cache line. */
struct profile_tally {
    _Alignas(64) _Atomic(uint64_t) figures[FIGURES];
};

struct tally_owner {
    uint16_t lock, stack;
};

struct profile_hold {
    uint64_t address;
    uint16_t lock, stack;
    bool is_shared;
    uint16_t serial; /* tells a hold from the thread's next */
    uint64_t since;  /* 0 if it is not timed */
};

/* What a thread holds, and waits for, right now. */
struct profile_thread {
    /* Its image, which is greater after each fork and exec, above its process's id. 0 while free.
     */
    _Alignas(128) _Atomic(uint64_t) identity;
    uint32_t thread;
    _Atomic(uint32_t) wait_edges; /* odd while the next three mean something */
    struct profile_hold wanted;
    struct profile_hold released; /* for a condition wait, at whose end glibc takes it unseen */
    bool has_deadline, has_exited;
    /* The tool names the hold whose stack it is taking, and the thread notes when that ends. */
    _Atomic(uint16_t) sampled_serial;
    _Atomic(uint64_t) sampled_until;
    _Atomic(uint32_t) hold_count;
    struct profile_hold holds[THREAD_HOLDS];
};

/* A thread asked for `wanted`, prepared to wait, while it had `held`. */
struct profile_order {
    struct profile_hold held, wanted;
};

enum misuse_kind { TAKEN_TWICE, NOT_HELD, CALLED_FROM_CALLBACK, MISUSE_KINDS };

/* A wrong call on one of lockwork's own locks or structures. */
struct profile_misuse {
    _Atomic(uint64_t) count; /* 0 until the rest is there */
    struct profile_hold wanted;
    uint64_t saved_address;
    uint32_t process, thread;
    uint16_t held_at;
    uint8_t kind;
};

struct profile_module {
    _Atomic(bool) ready;
    char path[MODULE_PATH_SIZE];
};

struct profile {
    bool notes_order; /* set by the tool */
    _Atomic(uint64_t) processes, images, not_swapped, dropped_orders;
    _Atomic(uint32_t) module_count, frame_count, stack_count, lock_count, tally_count, order_count,
        misuse_count, thread_count;
    struct profile_module modules[PROFILE_MODULES];
    uint64_t frames[PROFILE_FRAMES];
    struct profile_stack stacks[PROFILE_STACKS];
    struct profile_lock locks[PROFILE_LOCKS];
    struct profile_tally others[PROFILE_LOCKS]; /* each lock's, for threads with no tally */
    struct tally_owner owners[PROFILE_TALLIES];
    struct profile_tally tallies[PROFILE_TALLIES];
    struct profile_order orders[PROFILE_ORDERS];
    struct profile_misuse misuses[PROFILE_MISUSES];
    struct profile_thread threads[PROFILE_THREADS];
};

#endif
