/* Conventions that hold for every call of the library.
 *
 * - A call that can fail returns 0 or a positive errno value. A *_create call returns NULL and
 *   sets errno: EINVAL for a NULL or incomplete lock type or a bad argument, ENOMEM, or whatever
 *   the lock type's init returned. Nothing prints, exits or aborts.
 * - Any calls on one object may run at the same time, except *_destroy, which must be the only
 *   one. *_destroy accepts NULL.
 * - An out-pointer may be NULL, and is written only on success.
 * - Every key is legal, and so is a NULL value. Values stay the caller's: the library never reads
 *   through them or frees them. What a thread wrote before it stored a value is visible to the
 *   thread that gets the value.
 * - Objects serve the threads of one process, through one copy of the library. No call is
 *   async-signal-safe or a cancellation point. */
#ifndef LOCKWORK_BASE_H
#define LOCKWORK_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Marks the library's exports, with C linkage. Not for use outside these headers. */
#if defined(LW_API)
#elif defined(__cplusplus)
#define LW_API extern "C" __attribute__((visibility("default")))
#else
#define LW_API __attribute__((visibility("default")))
#endif

/* For clang's -Wthread-safety; not for use outside these headers either. It rejects some correct
 * programs, such as one that takes a lock under a condition. So it follows the C calls only if
 * LW_THREAD_SAFETY is defined as 1 before the first include, and the members of the C++ locks
 * unless it is 0. */
#if defined(__clang__)
#define LW_ANNOTATE(...) __attribute__((__VA_ARGS__))
#else
#define LW_ANNOTATE(...)
#endif
#if defined(LW_THREAD_SAFETY) && LW_THREAD_SAFETY + 0
#define LW_ANNOTATE_CALL(...) LW_ANNOTATE(__VA_ARGS__)
#else
#define LW_ANNOTATE_CALL(...)
#endif

#endif
