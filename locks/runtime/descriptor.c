#include "locks/runtime/descriptor.h"

#include <fcntl.h>
#include <sys/syscall.h>

#include "locks/runtime/futex_mutex.h"
#include "locks/runtime/life_cycle.h"

static LWI_SHARED_STATIC _Atomic(uint32_t) list_guard;
static LWI_SHARED_STATIC lwi_descriptor *all_open;

static int open_event(bool is_up)
{
    return (int)lwi_call_kernel(SYS_eventfd2, is_up, O_CLOEXEC | O_NONBLOCK, 0, 0, 0, 0);
}

static void close_event(int number)
{
    lwi_call_kernel(SYS_close, (uintptr_t)number, 0, 0, 0, 0, 0);
}

/* It closes first, since the process may have no number to spare. */
static bool renew(const lwi_descriptor *descriptor)
{
    close_event(descriptor->number);
    const int fresh = open_event(descriptor->is_up);
    if (fresh < 0 || fresh == descriptor->number)
        return fresh >= 0;
    const long moved = lwi_call_kernel(SYS_dup3, (uintptr_t)fresh, (uintptr_t)descriptor->number,
                                       O_CLOEXEC, 0, 0, 0);
    close_event(fresh);
    return moved >= 0;
}

/* At once, and not at its first use: the child may add it to an epoll set before that. */
static void renew_all(void)
{
    atomic_store_explicit(&list_guard, LWI_FREE, memory_order_relaxed);
    for (lwi_descriptor **link = &all_open, *descriptor; (descriptor = *link);) {
        descriptor->link = link;
        descriptor->is_open = renew(descriptor);
        if (descriptor->is_open)
            link = &descriptor->next;
        else
            *link = descriptor->next;
    }
}

__attribute__((constructor(101))) static void prepare_descriptors_for_fork(void)
{
    static lwi_fork_reset reset = {renew_all, NULL};
    lwi_on_fork(&reset);
}

int lwi_descriptor_open(lwi_descriptor *descriptor)
{
    lwi_finish_fork();
    const int number = open_event(false);
    if (number < 0)
        return -number;
    lwi_futex_mutex_take(&list_guard);
    *descriptor = (lwi_descriptor){true, false, number, all_open, &all_open};
    if (all_open)
        all_open->link = &descriptor->next;
    lwi_keep_order();
    all_open = descriptor;
    lwi_futex_mutex_release(&list_guard);
    return 0;
}

void lwi_descriptor_set(lwi_descriptor *descriptor, bool is_up)
{
    lwi_finish_fork();
    if (!descriptor->is_open || descriptor->is_up == is_up)
        return;
    descriptor->is_up = is_up;
    uint64_t count = 1;
    lwi_call_kernel(is_up ? SYS_write : SYS_read, (uintptr_t)descriptor->number, (uintptr_t)&count,
                    sizeof count, 0, 0, 0);
}

void lwi_descriptor_close(lwi_descriptor *descriptor)
{
    lwi_finish_fork();
    if (!descriptor->is_open)
        return;
    lwi_futex_mutex_take(&list_guard);
    *descriptor->link = descriptor->next;
    if (descriptor->next)
        descriptor->next->link = descriptor->link;
    lwi_futex_mutex_release(&list_guard);
    descriptor->is_open = false;
    close_event(descriptor->number);
}
