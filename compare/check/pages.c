#include "compare/check/pages.h"

#include <sys/mman.h>
#include <unistd.h>

#include "compare/check/actors.h"

/* Static, as neither a signal handler nor an init takes a context. */
static struct {
    lw_lock_type own;
    void *state;
    size_t size;
    bool is_destroyed;
    void (*on_touch)(void);
    struct sigaction before;
} pages;

static int locate_state(void *state)
{
    pages.state = state;
    pages.is_destroyed = false;
    return pages.own.init ? pages.own.init(state) : 0;
}

static void destroy_once(void *state)
{
    if (pages.own.destroy && !pages.is_destroyed)
        pages.own.destroy(state);
    pages.is_destroyed = true;
}

lw_lock_type on_own_pages(const lw_lock_type *type)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    lw_lock_type paged = pages.own = *type;
    paged.size = pages.size = (type->size + page - 1) / page * page;
    paged.align = type->align > page ? type->align : page;
    paged.init = locate_state;
    paged.destroy = destroy_once;
    return paged;
}

void pages_protect(int protection)
{
    if (mprotect(pages.state, pages.size, protection) != 0)
        fail_check("the system refused to protect a page, so the check could not run");
}

void pages_destroy_early(void)
{
    destroy_once(pages.state);
    pages_protect(PROT_NONE);
}

static void note_fault(int signal_number, siginfo_t *fault, void *machine)
{
    (void)machine;
    if ((uintptr_t)fault->si_addr - (uintptr_t)pages.state < pages.size)
        pages.on_touch();
    else
        signal(signal_number, SIG_DFL); /* the instruction faults again */
}

void pages_watch(void (*on_touch)(void))
{
    const struct sigaction watch = {.sa_sigaction = note_fault, .sa_flags = SA_SIGINFO};
    pages.on_touch = on_touch;
    if (!on_touch)
        pages_protect(PROT_READ | PROT_WRITE);
    sigaction(SIGSEGV, on_touch ? &watch : &pages.before, on_touch ? &pages.before : NULL);
}
