#include "compare/peers/peers.h"

const lw_lock_type *const peer_locks[] = {NULL};
const struct subject *const peer_subjects[] = {NULL};
