/* What the library's own structures may ask of retirement, beyond guard.h. */
#ifndef STRUCTURES_GUARD_RETIRE_H
#define STRUCTURES_GUARD_RETIRE_H

#include <lockwork/guard.h>

typedef struct lwi_batch lwi_batch;

/* The two halves of lw_retire. Only the second runs release functions. */
int lwi_retire_quietly(void *value, void (*release)(void *));
void lwi_collect_if_due(void);

/* Memory for one retirement that cannot fail, or NULL. lwi_free takes back one that is not used. */
lwi_batch *lwi_batch_create(void);
void lwi_retire_in(lwi_batch *batch, void *value, void (*release)(void *));

/* lw_retire_collect for values that are large. If a guard holds them up, it may yield to it. */
void lwi_collect_urgently(void);

#endif
