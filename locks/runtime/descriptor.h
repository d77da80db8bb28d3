/* A flag that poll can wait for: an eventfd that is readable while the flag is up. A forked child
 * gets one of its own under the same number. The owner keeps calls on one from overlapping. */
#ifndef LOCKS_RUNTIME_DESCRIPTOR_H
#define LOCKS_RUNTIME_DESCRIPTOR_H

#include "locks/runtime/platform.h"

/* Zero bytes are a closed one. */
typedef struct lwi_descriptor {
    bool is_open, is_up;
    int number;
    struct lwi_descriptor *next, **link; /* among all that are open */
} lwi_descriptor;

/* With the flag down. Returns 0 or an errno value. */
int lwi_descriptor_open(lwi_descriptor *descriptor);
/* These two accept a closed one. */
void lwi_descriptor_set(lwi_descriptor *descriptor, bool is_up);
void lwi_descriptor_close(lwi_descriptor *descriptor);

#endif
