#include "tests/support/heap.h"

#include <errno.h>
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/support/suite.h"

/* Wrapping malloc itself would catch Check's allocations too. */
void *__real_lwi_allocate(size_t size, size_t align);
void *__real_lwi_allocate_zeroed(size_t size, size_t align);
void __real_lwi_free(void *block);
void *__real_mmap(void *at, size_t size, int protection, int flags, int file, off_t offset);
int __real_munmap(void *pages, size_t size);

void *__wrap_lwi_allocate(size_t size, size_t align);
void *__wrap_lwi_allocate_zeroed(size_t size, size_t align);
void __wrap_lwi_free(void *block);
void *__wrap_mmap(void *at, size_t size, int protection, int flags, int file, off_t offset);
int __wrap_munmap(void *pages, size_t size);

#define NO_REQUEST UINT64_MAX

/* Relaxed throughout, so as to hide no race. */
static _Atomic(int64_t) bytes;
static _Atomic(uint64_t) requests, refusals;
static _Atomic(uint64_t) doomed_request = NO_REQUEST;
static _Atomic(bool) refusing_all;

int64_t heap_bytes(void)
{
    return atomic_load_explicit(&bytes, memory_order_relaxed);
}

uint64_t heap_requests(void)
{
    return atomic_load_explicit(&requests, memory_order_relaxed);
}

void heap_refuse_after(uint64_t granted)
{
    atomic_store_explicit(&doomed_request, heap_requests() + granted, memory_order_relaxed);
}

void heap_refuse_all(bool refuse)
{
    atomic_store_explicit(&refusing_all, refuse, memory_order_relaxed);
}

uint64_t heap_refusals(void)
{
    return atomic_load_explicit(&refusals, memory_order_relaxed);
}

static bool grants_request(void)
{
    const uint64_t request = atomic_fetch_add_explicit(&requests, 1, memory_order_relaxed);
    if (request != atomic_load_explicit(&doomed_request, memory_order_relaxed) &&
        !atomic_load_explicit(&refusing_all, memory_order_relaxed))
        return true;
    atomic_fetch_add_explicit(&refusals, 1, memory_order_relaxed);
    errno = ENOMEM;
    return false;
}

static void count(size_t size, int64_t sign)
{
    atomic_fetch_add_explicit(&bytes, sign * (int64_t)size, memory_order_relaxed);
}

/* After heap_unmap_on_free, each block is a plot of an arena, and no plot is used twice. */
#define PLOT_BYTES ((size_t)64 << 10)
#define PLOTS 512
static char *arena;
static _Atomic(size_t) plots_taken;

void heap_unmap_on_free(void)
{
    if (UNDER_THREAD_SANITIZER)
        return; /* it finds a touch that is not ordered before the free, even one that came first */
    arena = __real_mmap(NULL, PLOTS * PLOT_BYTES, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

void heap_set_read_only(bool read_only)
{
    if (arena)
        require_equal(mprotect(arena, PLOTS * PLOT_BYTES, PROT_READ | (read_only ? 0 : PROT_WRITE)),
                      0);
}

static void *take_plot(size_t size)
{
    if (!arena)
        return NULL;
    const size_t plot = atomic_fetch_add_explicit(&plots_taken, 1, memory_order_relaxed);
    return plot < PLOTS && size <= PLOT_BYTES ? arena + plot * PLOT_BYTES : NULL;
}

static void *serve(void *(*real)(size_t size, size_t align), size_t size, size_t align)
{
    if (!grants_request())
        return NULL;
    void *block = take_plot(size);
    if (block)
        return block;
    block = real(size, align);
    if (block)
        count(malloc_usable_size(block), 1);
    return block;
}

void *__wrap_lwi_allocate(size_t size, size_t align)
{
    return serve(__real_lwi_allocate, size, align);
}

void *__wrap_lwi_allocate_zeroed(size_t size, size_t align)
{
    return serve(__real_lwi_allocate_zeroed, size, align);
}

/* False if the block is not a plot. */
static bool retire_plot(void *block)
{
    return arena && (uintptr_t)block - (uintptr_t)arena < PLOTS * PLOT_BYTES &&
           mprotect(block, PLOT_BYTES, PROT_NONE) == 0;
}

void __wrap_lwi_free(void *block)
{
    if (block && !retire_plot(block)) {
        count(malloc_usable_size(block), -1);
        __real_lwi_free(block);
    }
}

static size_t in_whole_pages(size_t size)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    return (size + page - 1) / page * page;
}

void *__wrap_mmap(void *at, size_t size, int protection, int flags, int file, off_t offset)
{
    void *const failed = MAP_FAILED; /* NOLINT(performance-no-int-to-ptr): libc's macro */
    if (!grants_request())
        return failed;
    void *pages = take_plot(size);
    if (pages)
        return pages;
    pages = __real_mmap(at, size, protection, flags, file, offset);
    if (pages != failed)
        count(in_whole_pages(size), 1);
    return pages;
}

int __wrap_munmap(void *pages, size_t size)
{
    if (retire_plot(pages))
        return 0;
    const int result = __real_munmap(pages, size);
    if (result == 0)
        count(in_whole_pages(size), -1);
    return result;
}

static int64_t bytes_at_start;

static void note_heap(void)
{
    bytes_at_start = heap_bytes();
}

static void compare_heap(void)
{
    require_equal(heap_bytes() - bytes_at_start, 0);
}

void forbid_leaks(TCase *tests)
{
    tcase_add_checked_fixture(tests, note_heap, compare_heap);
}
