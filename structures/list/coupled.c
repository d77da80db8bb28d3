/* Lock coupling: a walk takes the next lock before it releases the one it has. So whoever waits for
 * a lock holds the one before it, and a thread that holds both knows that nobody waits for the
 * second, and may destroy it. */
#include "structures/list/coupled.h"

#include <errno.h>

typedef lwi_coupled_node list_node;

static list_node *head_of(const lwi_coupled *list)
{
    return list->frame.records;
}

static void free_node(const lwi_coupled *list, list_node *node)
{
    if (node->is_guard)
        lwi_locks_destroy(list->frame.type, list->frame.layout, node, 1);
    lwi_free(node);
}

/* Counted apart from the head's run, so that the node can be allocated outside the lock. */
static bool guard_is_due(lwi_coupled *list)
{
    if (list->nodes_per_lock == 1)
        return true;
    const size_t earlier = atomic_fetch_add_explicit(&list->insertions, 1, memory_order_relaxed);
    return (earlier + 1) % list->nodes_per_lock == 0;
}

int lwi_coupled_insert(lwi_coupled *list, uint64_t key, void *value)
{
    const lwi_frame *frame = &list->frame;
    const bool is_guard = guard_is_due(list);
    list_node *node = is_guard ? lwi_allocate_zeroed(frame->layout.size, frame->layout.align)
                               : lwi_allocate(sizeof *node, _Alignof(list_node));
    const int error = node ? lwi_locks_init(frame->type, frame->layout, node, is_guard) : ENOMEM;
    if (error) {
        lwi_free(node);
        return error;
    }
    node->key = key;
    node->value = value;
    node->is_guard = is_guard;

    list_node *head = head_of(list);
    lwi_lock(frame, head);
    node->next = head->next;
    head->next = node;
    head->run++;
    if (is_guard) {
        node->run = head->run;
        head->run = 0;
    }
    lwi_unlock(frame, head);
    return 0;
}

/* A reader's step to the node after `node`. *guard is the node whose lock it holds. */
static list_node *step(const lwi_frame *frame, list_node **guard, const list_node *node)
{
    list_node *next = node->next;
    if (next && next->is_guard) {
        lwi_lock_shared(frame, next);
        lwi_unlock_shared(frame, *guard);
        *guard = next;
    }
    return next;
}

bool lwi_coupled_get(lwi_coupled *list, uint64_t key, void **value)
{
    list_node *guard = head_of(list);
    lwi_lock_shared(&list->frame, guard);
    const list_node *node = guard;
    while ((node = step(&list->frame, &guard, node)) && node->key != key)
        continue;
    const bool found = node != NULL;
    if (found)
        lwi_give(value, node->value);
    lwi_unlock_shared(&list->frame, guard);
    return found;
}

void lwi_coupled_walk(lwi_coupled *list, lw_visit_fn *visit, void *context)
{
    list_node *guard = head_of(list);
    lwi_lock_shared(&list->frame, guard);
    const list_node *node = guard;
    while ((node = step(&list->frame, &guard, node)) &&
           LWI_CALL_BACK(visit(node->key, node->value, context)))
        continue;
    lwi_unlock_shared(&list->frame, guard);
}

/* Takes the entry at *link out of `guard`'s run, and returns the node that is now spare. A guard
 * with followers stays, and takes over the first one's entry. */
static list_node *unlink_entry(list_node *guard, list_node **link)
{
    if (*link == guard && guard->run > 1) {
        link = &guard->next;
        guard->key = (*link)->key;
        guard->value = (*link)->value;
    }
    list_node *spare = *link;
    *link = spare->next;
    guard->run--;
    return spare;
}

/* Joins `guard`'s run to the one before it if they fit under one lock; otherwise removals would
 * wear every list down to a lock for each node. The caller holds both locks, and keeps the first.
 */
static void join_and_unlock(lwi_coupled *list, list_node *before, list_node *guard)
{
    const bool join = before != head_of(list) && guard->run != 0 &&
                      before->run + guard->run <= list->nodes_per_lock;
    if (join) {
        before->run += guard->run;
        guard->is_guard = false;
    }
    lwi_unlock(&list->frame, guard);
    if (join)
        lwi_locks_destroy(list->frame.type, list->frame.layout, guard, 1);
}

/* The same for the run after `guard`'s, which has just lost an entry. */
static void join_next_run(lwi_coupled *list, list_node *guard)
{
    if (guard == head_of(list) || guard->run == 0)
        return;
    list_node *next = guard->next;
    while (next && !next->is_guard)
        next = next->next;
    if (next) {
        lwi_lock(&list->frame, next);
        join_and_unlock(list, guard, next);
    }
}

bool lwi_coupled_remove(lwi_coupled *list, uint64_t key, void **value)
{
    const lwi_frame *frame = &list->frame;
    list_node *before = NULL;
    list_node *guard = head_of(list);
    list_node *spare = NULL;

    lwi_lock(frame, guard);
    for (list_node **link = &guard->next; *link; link = &(*link)->next) {
        if ((*link)->is_guard) {
            if (before)
                lwi_unlock(frame, before);
            before = guard;
            guard = *link;
            lwi_lock(frame, guard);
        }
        if ((*link)->key == key) {
            lwi_give(value, (*link)->value);
            spare = unlink_entry(guard, link);
            join_next_run(list, guard);
            break;
        }
    }
    if (before)
        join_and_unlock(list, before, guard);
    lwi_unlock(frame, before ? before : guard);

    if (!spare)
        return false;
    free_node(list, spare);
    return true;
}

void lwi_coupled_free_nodes(lwi_coupled *list)
{
    list_node *head = head_of(list);
    while (head->next) {
        list_node *node = head->next;
        head->next = node->next;
        free_node(list, node);
    }
}
