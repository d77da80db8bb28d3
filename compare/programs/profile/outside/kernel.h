/* What the kernel tells of another process's threads. None of it stops or signals one. */
#ifndef COMPARE_PROGRAMS_PROFILE_OUTSIDE_KERNEL_H
#define COMPARE_PROGRAMS_PROFILE_OUTSIDE_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* The start of a small file under /proc. False, with errno, if it cannot be read. */
__attribute__((format(printf, 3, 4))) bool read_proc(char *text, size_t size, const char *path,
                                                     ...);

/* The last number on a line of the thread's status, such as "Tgid"; or 0. */
uint64_t status_number(pid_t thread, const char *name);

struct thread_call {
    enum { THREAD_GONE, THREAD_RUNS, THREAD_SLEEPS, THREAD_IN_FUTEX } state;
    bool was_refused; /* and so no more is known than whether it sleeps */
    uint64_t stack_pointer, next_instruction;
    uint64_t futex;
    uint32_t operation, value;
    bool has_deadline;
};

struct thread_call ask_kernel(pid_t process, pid_t thread);

static inline bool is_same_call(struct thread_call one, struct thread_call other)
{
    return one.stack_pointer == other.stack_pointer &&
           one.next_instruction == other.next_instruction && one.futex == other.futex;
}

/* Stays the same for as long as the thread does not run. */
uint64_t progress_of(pid_t process, pid_t thread);

/* Returns how many bytes could be read. */
size_t read_memory(pid_t thread, uint64_t address, void *to, size_t size);

#endif
