/* Other libraries' locks and structures, as far as configure found them. */
#ifndef COMPARE_PEERS_PEERS_H
#define COMPARE_PEERS_PEERS_H

#include <lockwork/lock.h>

/* Ends with NULL. */
extern const lw_lock_type *const peer_locks[];

#endif
