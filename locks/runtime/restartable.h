/* An add to a word of the caller's CPU with no locked instruction, by a restartable sequence: a few
 * instructions that the kernel abandons if the thread is preempted, moved or signalled in them. */
#ifndef LOCKS_RUNTIME_RESTARTABLE_H
#define LOCKS_RUNTIME_RESTARTABLE_H

#include "locks/runtime/sanitizer.h"

/* From one CPU's word to the next one's. */
enum { LWI_CPU_STRIDE = 128 };

#if defined(__x86_64__) && defined(__LP64__) && defined(__GLIBC__) &&                              \
    !defined(LWI_IS_INSTRUMENTED) && !defined(LWI_NO_RESTARTS)

/* Where each thread's `struct rseq` lies from its thread pointer, and its size, which is 0 if glibc
 * does not register it. Before 2.35 glibc has neither. */
extern const ptrdiff_t __rseq_offset __attribute__((weak, visibility("default")));
extern const unsigned __rseq_size __attribute__((weak, visibility("default")));

/* 0 if there are no sequences. */
static inline ptrdiff_t lwi_restart_area(void)
{
    return &__rseq_size && __rseq_size ? __rseq_offset : 0;
}

/* `span` is the number of CPUs times the stride. False, with nothing added, if it was abandoned or
 * the CPU's number is too high, as the -1 or -2 of a thread that is not registered is. It never
 * tries again, so it also ends under a debugger that steps through it.
 *
 * The area has the CPU's number at 4, and at 8 the sequence that is under way. That is cleared
 * afterwards, or the kernel would look for it in a plugin that has been unloaded. */
static LWI_FAST_PATH bool lwi_restartable_add(ptrdiff_t area, _Atomic(uint64_t) *words,
                                              const uint32_t *span, uint64_t amount)
{
    __asm__ goto(
        ".pushsection .data.rel.ro.lwi_restart, \"aw\"\n"
        ".balign 32\n"
        "3: .quad 0, 1f, 2f - 1f, 4f\n" /* start, length, and where to go instead */
        ".popsection\n"
        "leaq 3b(%%rip), %%rax\n"
        "movq %%rax, %%fs:8(%[area])\n"
        "1: imull %[stride], %%fs:4(%[area]), %%eax\n"
        "cmpl %[span], %%eax\n"
        "jae 4f\n"
        "addq %[amount], (%[words], %%rax)\n"
        "2: movq $0, %%fs:8(%[area])\n"
        ".pushsection .text.lwi_restart, \"ax\"\n"
        ".byte 0x0f, 0xb9, 0x3d\n" /* makes the next word part of an instruction that traps */
        ".long 0x53053053\n"       /* glibc's signature: the kernel jumps only to after it */
        "4: movq $0, %%fs:8(%[area])\n"
        "jmp %l[abandoned]\n"
        ".popsection"
        :
        : [area] "r"(area), [span] "m"(*span), [stride] "i"(LWI_CPU_STRIDE), [words] "r"(words),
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

static inline bool lwi_restartable_add(ptrdiff_t area, _Atomic(uint64_t) *words,
                                       const uint32_t *span, uint64_t amount)
{
    (void)area, (void)words, (void)span, (void)amount;
    return false;
}

#endif

#endif
