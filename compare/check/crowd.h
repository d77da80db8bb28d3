/* Finds a lock that has room for only so many waiters, as in an array or a narrow ticket. */
#ifndef COMPARE_CHECK_CROWD_H
#define COMPARE_CHECK_CROWD_H

#include "compare/check/checks.h"

/* No more than the other checks use, so not worth a mention. */
#define FEW_THREADS 3
/* Up to here a fault is found however busy the machine. Beyond, that would take too long. */
#define SMALL_CROWD 20
/* More than an 8-bit counter can tell apart. */
#define LARGEST_CROWD 260

/* One thread holds the lock while all the others come to wait, and then each gets it once. The
 * trial must be a thorough one. One at a time in a process. */
void send_crowd(const lock_trial *trial, size_t threads);

#endif
