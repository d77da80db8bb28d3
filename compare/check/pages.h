/* A lock whose state has pages to itself, so that a touch of it can be made to fault. */
#ifndef COMPARE_CHECK_PAGES_H
#define COMPARE_CHECK_PAGES_H

#include <lockwork/lock.h>
#include <signal.h>

/* Like `type`, but the latest lock made of it is the one that the calls below mean. */
lw_lock_type on_own_pages(const lw_lock_type *type);

/* Runs the type's destroy, which lw_lock_destroy then leaves out, and makes the state unreadable.
 */
void pages_destroy_early(void);

void pages_protect(int protection);

/* Calls `on_touch` from each fault in the pages. Any other is the crash that it
 * should be. NULL ends this, and makes the pages writable. */
void pages_watch(void (*on_touch)(void));

#endif
