#include "tests/model/engine/heap.h"

#include <errno.h>
#include <string.h>

#include "locks/runtime/memory.h"
#include "tests/model/engine/atomics.h"
#include "tests/model/engine/shadow.h"
#include "tests/model/engine/threads.h"

namespace model
{
namespace
{

constexpr size_t UNIT = 16;
constexpr size_t HEAP_SIZE = size_t{256} * 1024;
constexpr int UNINITIALISED = 0xa5;

alignas(4096) char heap[HEAP_SIZE];
size_t used;
bool refuses[MOST_THREADS];

block blocks[256];
unsigned block_count;
uint8_t block_numbers[HEAP_SIZE / UNIT]; /* 0 between blocks */

uint8_t &number_at(const void *address)
{
    return block_numbers[static_cast<size_t>(static_cast<const char *>(address) - heap) / UNIT];
}

void *allocate(size_t size, size_t align, int fill)
{
    /* The gap moves locks in and out of each other's parking buckets. */
    const size_t start = lwi_round_up(used + size_t{64} * vary(4), lwi_larger(align, UNIT));
    size = lwi_round_up(size, UNIT);
    if (size > HEAP_SIZE || start + size > HEAP_SIZE || block_count == UINT8_MAX)
        fail("the model's heap is full");
    used = start + size;
    blocks[++block_count] = {size, false, current_thread(), tick()};
    memset(&number_at(heap + start), static_cast<int>(block_count), size / UNIT);
    return memset(heap + start, fill, size);
}

} // namespace

void reset_heap()
{
    memset(block_numbers, 0, used / UNIT);
    memset(refuses, 0, sizeof refuses);
    used = 0;
    block_count = 0;
}

void refuse_memory(bool refuse)
{
    refuses[current_thread()] = refuse;
}

void check_for_leaks()
{
    for (unsigned number = 1; number <= block_count; number++)
        if (!blocks[number].freed)
            fail("memory leak");
}

void *allocate_block(size_t size)
{
    return allocate(size, UNIT, 0);
}

void free_block(void *memory)
{
    if (!memory)
        return;
    if (!is_in_heap(memory) || !block_at(memory) || block_at(memory)->freed)
        fail("free of what is not allocated");
    block &freed = blocks[number_at(memory)];
    end_lifetime(memory, freed.size);
    freed.freed = true;
}

bool is_in_heap(const void *address)
{
    return reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(heap) < HEAP_SIZE;
}

const block *block_at(const void *address)
{
    return number_at(address) ? &blocks[number_at(address)] : nullptr;
}

} // namespace model

void *lwi_allocate(size_t size, size_t align)
{
    if (model::refuses[model::current_thread()])
        return nullptr;
    return model::allocate(size, align, model::UNINITIALISED);
}

void *lwi_allocate_zeroed(size_t size, size_t align)
{
    return model::allocate(size, align, 0);
}

void lwi_free(void *memory)
{
    model::free_block(memory);
}

void *lwi_map_pages(size_t size)
{
    return model::allocate(size, 128, 0);
}

void lwi_unmap_pages(void *pages, size_t)
{
    model::free_block(pages);
}

/* A page is one word here, so that readers meet every mix of old and zeroed memory. A process that
 * has locked its memory keeps the old. */
void lwi_discard_pages(void *start, size_t size)
{
    if (model::vary(4) == 3)
        return;
    auto *words = static_cast<uint64_t *>(start);
    for (size_t index = 0; index < size / sizeof *words; index++)
        if (words[index] != 0)
            model::store({&words[index], sizeof *words}, 0, {__FILE__, __LINE__, 0});
}

void *lwi_fail(int error)
{
    errno = error;
    return nullptr;
}
