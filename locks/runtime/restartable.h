/* An add to a word of the caller's CPU with no locked instruction, by a restartable sequence: a few
 * instructions that the kernel abandons if the thread is preempted, moved or signalled in them. */
#ifndef LOCKS_RUNTIME_RESTARTABLE_H
#define LOCKS_RUNTIME_RESTARTABLE_H

#include "locks/runtime/sanitizer.h"

#if defined(__x86_64__) && defined(__LP64__) && defined(__GLIBC__) &&                              \
    !defined(LWI_IS_INSTRUMENTED) && !defined(LWI_NO_RESTARTS)

/* Of each thread's `struct rseq`, from its thread pointer. Before 2.35 glibc has none. */
extern const ptrdiff_t __rseq_offset __attribute__((weak, visibility("default")));

/* 0 if there are no sequences. */
static inline ptrdiff_t lwi_restart_area(void)
{
    return &__rseq_offset ? __rseq_offset : 0;
}

/* The words are `apart` bytes from each other. False, with nothing added, if it was abandoned or
 * the CPU's number is too high, as it is in a thread that is not registered.
 *
 * The area has the CPU's number at 4, and at 8 the sequence that is under way. That is cleared
 * afterwards, or the kernel would look for it in a plugin that has been unloaded. */
static LWI_FAST_PATH bool lwi_restartable_add(ptrdiff_t area, _Atomic(uint64_t) *words,
                                              size_t apart, size_t cpus, uint64_t amount)
{
    __asm__ goto(".pushsection .data.rel.ro.lwi_restart, \"aw\"\n"
                 ".balign 32\n"
                 "3: .quad 0, 1f, 2f - 1f, 4f\n" /* start, length, and where to go instead */
                 ".popsection\n"
                 "leaq 3b(%%rip), %%rax\n"
                 "movq %%rax, %%fs:8(%[area])\n"
                 "1: movl %%fs:4(%[area]), %%eax\n"
                 "cmpq %[cpus], %%rax\n"
                 "jae 4f\n"
                 "imulq %[apart], %%rax\n"
                 "addq %[amount], (%[words], %%rax)\n"
                 "2: movq $0, %%fs:8(%[area])\n"
                 ".pushsection .text.lwi_restart, \"ax\"\n"
                 ".long 0x53053053\n" /* glibc's signature, without which the kernel will not */
                 "4: movq $0, %%fs:8(%[area])\n"
                 "jmp %l[abandoned]\n"
                 ".popsection"
                 :
                 : [area] "r"(area), [cpus] "r"(cpus), [apart] "er"(apart), [words] "r"(words),
                   [amount] "er"(amount)
                 : "rax", "cc", "memory"
                 : abandoned);
    return true;
abandoned:
    return false;
}

#else

static inline ptrdiff_t lwi_restart_area(void)
{
    return 0;
}

static inline bool lwi_restartable_add(ptrdiff_t area, _Atomic(uint64_t) *words, size_t apart,
                                       size_t cpus, uint64_t amount)
{
    (void)area, (void)words, (void)apart, (void)cpus, (void)amount;
    return false;
}

#endif

#endif
