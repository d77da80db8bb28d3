#include "compare/programs/profile/outside/snapshot.h"

#include <errno.h>
#include <linux/perf_event.h>
#include <lockwork/clock.h>
#include <poll.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "compare/support/numbers.h"

#if defined(__x86_64__)
#include <asm/perf_regs.h>
enum { FRAME_BIT = PERF_REG_X86_BP, STACK_BIT = PERF_REG_X86_SP, NEXT_BIT = PERF_REG_X86_IP };
#define SAMPLED_REGISTERS                                                                          \
    (UINT64_C(1) << FRAME_BIT | UINT64_C(1) << STACK_BIT | UINT64_C(1) << NEXT_BIT)
enum { REGISTER_COUNT = 3 };
#elif defined(__aarch64__)
#include <asm/perf_regs.h>
#define SAMPLED_REGISTERS (UINT64_C(15) << PERF_REG_ARM64_X29) /* and the link, stack and next */
enum { REGISTER_COUNT = 4 };
#else
#define SAMPLED_REGISTERS 0 /* which the kernel refuses */
enum { REGISTER_COUNT = 3 };
#endif

/* Little more than the stack is read, lest pages that the program never used be touched. */
enum { BLOCKED_BYTES = 4096, PATIENCE_MS = 8 };
#define RUN_BEFORE_SAMPLE_NS (20 * MICROSECOND)

int snapshot_blocked(pid_t thread, const struct thread_call *call, struct snapshot *snapshot)
{
    snapshot->thread = thread;
    snapshot->registers = (struct registers){call->next_instruction, call->stack_pointer, 0, 0};
    snapshot->size = read_memory(thread, call->stack_pointer, snapshot->stack, BLOCKED_BYTES);
    if (!snapshot->size)
        return errno == EPERM || errno == ENOSYS ? EPERM : EAGAIN;
    snapshot->time = lw_now();
    return 0;
}

/* As perf_event_open(2) lays it out. */
struct sample_record {
    struct perf_event_header header;
    uint64_t time, abi, registers[REGISTER_COUNT], size;
    unsigned char stack[SNAPSHOT_BYTES];
    uint64_t filled;
};

static int open_timer(pid_t thread, bool also_in_kernel)
{
    struct perf_event_attr event = {.type = PERF_TYPE_SOFTWARE,
                                    .size = sizeof event,
                                    .config = PERF_COUNT_SW_CPU_CLOCK,
                                    .sample_period = RUN_BEFORE_SAMPLE_NS,
                                    .sample_type = PERF_SAMPLE_TIME | PERF_SAMPLE_REGS_USER |
                                                   PERF_SAMPLE_STACK_USER,
                                    .disabled = true,
                                    .exclude_kernel = !also_in_kernel,
                                    .exclude_hv = true,
                                    .use_clockid = true,
                                    .clockid = CLOCK_MONOTONIC,
                                    .wakeup_events = 1,
                                    .sample_regs_user = SAMPLED_REGISTERS,
                                    .sample_stack_user = SNAPSHOT_BYTES};
    return (int)syscall(SYS_perf_event_open, &event, thread, -1, -1, PERF_FLAG_FD_CLOEXEC);
}

static bool copy_sample(const struct perf_event_mmap_page *page, const void *first_record,
                        struct snapshot *snapshot)
{
    const struct sample_record *record = first_record;
    const volatile __u64 *written = &page->data_head;
    if (*written < sizeof *record)
        return false;
    atomic_thread_fence(memory_order_acquire); /* pairs with the kernel's barrier before that */
    if (record->header.type != PERF_RECORD_SAMPLE || record->abi != PERF_SAMPLE_REGS_ABI_64 ||
        record->size != SNAPSHOT_BYTES)
        return false;
    snapshot->registers = (struct registers){
        record->registers[REGISTER_COUNT - 1], record->registers[REGISTER_COUNT - 2],
        record->registers[0], REGISTER_COUNT > 3 ? record->registers[1] : 0};
    snapshot->time = record->time;
    snapshot->size = (size_t)lesser(record->filled, SNAPSHOT_BYTES);
    memcpy(snapshot->stack, record->stack, snapshot->size);
    return true;
}

/* The timer goes with its descriptor, so nothing is left behind if the tool is killed. */
int snapshot_running(pid_t thread, struct snapshot *snapshot)
{
    snapshot->thread = thread;
    int timer = open_timer(thread, true);
    if (timer < 0 && errno == EACCES)
        timer = open_timer(thread, false);
    if (timer < 0)
        return errno == ESRCH ? EAGAIN : errno;
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const size_t size =
        page + (page > (size_t)2 * SNAPSHOT_BYTES ? page : (size_t)2 * SNAPSHOT_BYTES);
    void *ring = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, timer, 0);
    int error = errno == EPERM ? ENOMEM : EAGAIN;
    if (ring != MAP_FAILED) {
        if (ioctl(timer, PERF_EVENT_IOC_REFRESH, 1) == 0) /* for one sample */
            poll(&(struct pollfd){timer, POLLIN, 0}, 1, PATIENCE_MS);
        error = copy_sample(ring, (char *)ring + page, snapshot) ? 0 : EAGAIN;
        munmap(ring, size);
    }
    close(timer);
    return error;
}
