/* What each thread has its own of. The cores share one real thread, so they get theirs here. */
#include <errno.h>
#include <link.h>
#include <pthread.h>
#include <string.h>

#include "compare/simulate/machine/heap.h"
#include "compare/simulate/machine/kernel.h"
#include "compare/simulate/machine/stand_in.h"

enum { MOST_MODULES = 128, MOST_KEYS = 16 };

/* From the ELF specification of thread-local storage. */
struct tls_index {
    unsigned long module, offset;
};

static char *blocks[MOST_CORES + 1][MOST_MODULES];
static void *specifics[MOST_CORES + 1][MOST_KEYS];

static int copy_image(struct dl_phdr_info *module, size_t size, void *wanted)
{
    (void)size;
    const struct tls_index *index = wanted;
    for (size_t i = 0; module->dlpi_tls_modid == index->module && i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        /* NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives it as a number */
        const void *image = (const void *)(module->dlpi_addr + segment->p_vaddr);
        if (segment->p_type == PT_TLS)
            blocks[machine.current->index][index->module] =
                memcpy(heap_map(segment->p_memsz), image, segment->p_filesz);
    }
    return 0;
}

/* The compiler's call sequence does not always align the stack. */
#ifdef __x86_64__
__attribute__((force_align_arg_pointer))
#endif
STAND_IN(__tls_get_addr, void *, struct tls_index *index)
{
    if (index->module >= MOST_MODULES)
        machine_break(0, "cannot be simulated: too many modules have thread-local data");
    char *const *block = &blocks[machine.current->index][index->module];
    if (!*block)
        dl_iterate_phdr(copy_image, index);
    return *block + index->offset;
}

STAND_IN(__errno_location, int *, void)
{
    return own_errno();
}

STAND_IN(pthread_self, pthread_t, void)
{
    return (pthread_t)(machine.current->index + 1) * CORE_STACK_SIZE;
}

/* No thread ends before the run does. */
STAND_IN(pthread_key_create, int, pthread_key_t *key, void (*end)(void *))
{
    (void)end;
    static pthread_key_t keys;
    *key = keys;
    return keys < MOST_KEYS ? (keys++, 0) : EAGAIN;
}

STAND_IN(pthread_key_delete, int, pthread_key_t key)
{
    (void)key;
    return 0;
}

STAND_IN(pthread_setspecific, int, pthread_key_t key, void *value)
{
    specifics[machine.current->index][key % MOST_KEYS] = value;
    return 0;
}

STAND_IN(pthread_getspecific, void *, pthread_key_t key)
{
    return specifics[machine.current->index][key % MOST_KEYS];
}

/* The flag with which glibc says that there is one thread. */
extern const char never_single EXPORTED_AS("__wrap___libc_single_threaded");
const char never_single = 0;
