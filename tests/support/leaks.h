/* Spares a test LeakSanitizer's search, which takes ten times as long as most tests do, if it has
 * freed just the blocks that it allocated. For main.c alone. */
#ifndef TESTS_SUPPORT_LEAKS_H
#define TESTS_SUPPORT_LEAKS_H

#ifdef __SANITIZE_ADDRESS__

#include <sanitizer/lsan_interface.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* gcc ships no header for it. */
int __sanitizer_install_malloc_and_free_hooks(void (*on_malloc)(const volatile void *, size_t),
                                              void (*on_free)(const volatile void *));

static bool is_counting_blocks;
static _Atomic(uint64_t) open_blocks; /* the sum of their marks */

/* Scrambled, so that freeing older blocks cannot make up for leaking new ones. */
static uint64_t mark_of(const volatile void *block)
{
    const uint64_t bits = (uintptr_t)block * UINT64_C(0x9e3779b97f4a7c15);
    return (bits ^ bits >> 32) * UINT64_C(0x9e3779b97f4a7c15);
}

static void note_malloc(const volatile void *block, size_t size)
{
    (void)size;
    atomic_fetch_add_explicit(&open_blocks, mark_of(block), memory_order_relaxed);
}

static void note_free(const volatile void *block)
{
    atomic_fetch_sub_explicit(&open_blocks, mark_of(block), memory_order_relaxed);
}

static void count_blocks(void)
{
    is_counting_blocks = __sanitizer_install_malloc_and_free_hooks(note_malloc, note_free) != 0;
}

int __lsan_is_turned_off(void)
{
    return is_counting_blocks && atomic_load_explicit(&open_blocks, memory_order_relaxed) == 0;
}

#else

static void count_blocks(void)
{
}

#endif

#endif
