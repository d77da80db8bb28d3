/* Waiting for any of some cases; a plain send or receive has one. No call holds the locks of two
 * channels, so none can deadlock with another. */
#ifndef STRUCTURES_CHANNEL_WAITING_H
#define STRUCTURES_CHANNEL_WAITING_H

#include "structures/channel/attempts.h"

typedef struct {
    lwi_offer *offers;
    size_t count;
    lwi_offer *done; /* NULL until one is */
    int result;      /* its own, or ETIMEDOUT */
} lwi_selection;

/* Tries each in turn, until one is done. Returns whether one is. */
bool lwi_selection_try(lwi_selection *cases);
/* After tries that all failed: waits until one is done, or the deadline has passed. */
void lwi_selection_wait(lwi_selection *cases, uint64_t deadline);

#endif
