#include "compare/programs/profile/outside/kernel.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include "compare/support/random.h"

bool read_proc(char *text, size_t size, const char *path, ...)
{
    char name[64];
    va_list arguments;
    va_start(arguments, path);
    vsnprintf(name, sizeof name, path, arguments);
    va_end(arguments);
    const int file = open(name, O_RDONLY | O_CLOEXEC);
    const ssize_t length = file < 0 ? -1 : read(file, text, size - 1);
    const int error = length < 0 ? errno : 0;
    if (file >= 0)
        close(file);
    text[length > 0 ? length : 0] = '\0';
    errno = error;
    return length > 0;
}

uint64_t status_number(pid_t thread, const char *name)
{
    char text[8192], start[48];
    snprintf(start, sizeof start, "\n%s:", name);
    read_proc(text, sizeof text, "/proc/%d/status", thread);
    char *at = strstr(text, start);
    uint64_t number = 0;
    for (at = at ? at + strlen(start) : NULL; at && *at == '\t';)
        number = strtoull(at + 1, &at, 10);
    return number;
}

static struct thread_call ask_for_state(pid_t process, pid_t thread, bool was_refused)
{
    char text[256];
    read_proc(text, sizeof text, "/proc/%d/task/%d/stat", process, thread);
    const char *name_end = strrchr(text, ')');
    if (!name_end || !name_end[1] || strchr("ZX", name_end[2]))
        return (struct thread_call){.state = THREAD_GONE};
    return (struct thread_call){.state = name_end[2] == 'R' ? THREAD_RUNS : THREAD_SLEEPS,
                                .was_refused = was_refused};
}

/* The file has "running"; or a call's number, its six arguments, and two registers; or -1 and those
 * registers, for a thread that is blocked outside any call. */
struct thread_call ask_kernel(pid_t process, pid_t thread)
{
    char text[256], *rest;
    if (!read_proc(text, sizeof text, "/proc/%d/task/%d/syscall", process, thread))
        return ask_for_state(process, thread, errno != ESRCH);
    const long number = strtol(text, &rest, 10);
    if (rest == text)
        return (struct thread_call){.state = THREAD_RUNS};
    uint64_t arguments[6] = {0};
    for (size_t i = 0; number >= 0 && i < 6; i++)
        arguments[i] = strtoull(rest, &rest, 16);
    struct thread_call call = {.state = THREAD_SLEEPS};
    call.stack_pointer = strtoull(rest, &rest, 16);
    call.next_instruction = strtoull(rest, &rest, 16);
    if (!call.stack_pointer)
        call.state = THREAD_GONE;
    else if (number == SYS_futex)
        call = (struct thread_call){THREAD_IN_FUTEX,        false,
                                    call.stack_pointer,     call.next_instruction,
                                    arguments[0],           (uint32_t)arguments[1],
                                    (uint32_t)arguments[2], arguments[3] != 0};
    return call;
}

/* The first file is the cheaper, but not every kernel fills it in. */
uint64_t progress_of(pid_t process, pid_t thread)
{
    char text[96], *rest = text;
    read_proc(text, sizeof text, "/proc/%d/task/%d/schedstat", process, thread);
    uint64_t progress = 0;
    for (size_t i = 0; i < 3; i++)
        progress = scramble(progress) + strtoull(rest, &rest, 10);
    return progress ? progress : status_number(thread, "voluntary_ctxt_switches");
}

size_t read_memory(pid_t thread, uint64_t address, void *to, size_t size)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): an address in the other process */
    const struct iovec remote = {(void *)(uintptr_t)address, size}, local = {to, size};
    const ssize_t length = process_vm_readv(thread, &local, 1, &remote, 1, 0);
    return length > 0 ? (size_t)length : 0;
}
