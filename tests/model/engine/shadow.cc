#include "tests/model/engine/shadow.h"

#include "tests/model/engine/heap.h"
#include "tests/model/engine/relacy.h"
#include "tests/model/engine/threads.h"

/* The linker's bounds of the writable statics. */
extern "C" char __data_start[], _end[];

namespace model
{
namespace
{

/* Plain fields that share these many bytes count as one. */
constexpr uintptr_t CELL_SIZE = 4;
constexpr size_t CELLS = 8192;
constexpr uintptr_t STACK_SIZE = uintptr_t{60} * 1024; /* within Relacy's 64 KiB */

struct cell {
    uintptr_t address;
    uint64_t execution; /* the cell is vacant in any other */
    bool in_live_frame;
    access_times times;
    history *atomics[CELL_SIZE];
};

cell cells[CELLS]; // NOLINT(cert-err58-cpp): Relacy's constructor only zeroes arrays
size_t cells_in_use;
uint64_t execution;

struct thread_stack {
    uintptr_t frames[64]; /* the top, and then the low end of each frame */
    unsigned depth;
    cell *touched[512]; /* the cells of live frames, in falling order of address */
    unsigned touched_count;
} stacks[MOST_THREADS];

struct {
    char *address;
    char byte;
} overwritten[1 << 16];
size_t overwritten_count;

/* Where an access was made: a line if it is atomic, else only an instruction. */
struct origin {
    site where;
    const void *code;
};

[[noreturn]] void fail_at(const char *fault, const void *address, origin from)
{
    if (from.code)
        note(from.where, "plain access, by the code (see addr2line) at", from.code, 0);
    note(from.where, "the fault is at", address, 0);
    fail(fault, from.where);
}

uintptr_t number_of(const void *address)
{
    return reinterpret_cast<uintptr_t>(address);
}

/* The address's cell, or the vacant one that it would get. */
cell &find_cell(uintptr_t address)
{
    size_t index = address / CELL_SIZE % CELLS;
    while (cells[index].execution == execution && cells[index].address != address)
        index = (index + 257) % CELLS;
    return cells[index];
}

cell &cell_at(uintptr_t address, const block *home)
{
    cell &found = find_cell(address);
    if (found.execution != execution) {
        if (++cells_in_use > CELLS / 2)
            fail("the model touches too much memory");
        found = {address, execution, false, {}, {}};
        if (home)
            found.times.store_acq_rel_timestamp_[home->maker] = home->made_at;
    }
    return found;
}

bool write(cell &target)
{
    std::fill_n(target.atomics, CELL_SIZE, nullptr);
    return target.times.store(self());
}

thread_stack *stack_holding(uintptr_t address)
{
    for (thread_stack &stack : stacks)
        if (stack.frames[0] - address < STACK_SIZE)
            return &stack;
    return nullptr;
}

/* A variable on the stack begins its life when its thread first touches it. */
bool begin_on_stack(thread_stack &stack, cell &variable)
{
    if (stack.touched_count == std::size(stack.touched))
        fail("the model's stack is full");
    unsigned index = stack.touched_count++;
    for (; index > 0 && stack.touched[index - 1]->address < variable.address; index--)
        stack.touched[index] = stack.touched[index - 1];
    stack.touched[index] = &variable;
    variable.in_live_frame = true;
    return write(variable);
}

void remember(void *address, size_t size)
{
    if (overwritten_count + size > std::size(overwritten))
        fail("the model writes too much to statics");
    for (char *byte = static_cast<char *>(address); size > 0; size--, byte++)
        overwritten[overwritten_count++] = {byte, *byte};
}

enum class use { read, write, atomic_read, atomic_write };

/* Returns the access's first cell, or NULL if it needs none. */
cell *access(void *pointer, size_t size, use how, origin from)
{
    const uintptr_t address = number_of(pointer);
    const block *home = nullptr;
    thread_stack *stack = nullptr;
    if (is_in_heap(pointer)) {
        home = block_at(pointer);
        if (!home || home->freed)
            fail_at("access to freed memory", pointer, from);
    } else if (address < number_of(__data_start)) {
        if (address < 4096)
            fail_at("access through a null pointer", pointer, from);
        return nullptr; /* a constant */
    } else if (address < number_of(_end)) {
        if (how == use::write || how == use::atomic_write)
            remember(pointer, size);
    } else if (current_stage == stage::together) {
        stack = stack_holding(address);
        if (!stack)
            fail_at("access through a wild pointer", pointer, from);
    }
    if (current_stage != stage::together)
        return nullptr;

    const bool own_stack = stack == &stacks[self().index_];
    if (stack && !own_stack && address < stack->frames[stack->depth])
        fail_at("access to a frame that has returned", pointer, from);
    cell *first = nullptr;
    for (uintptr_t at = address & ~(CELL_SIZE - 1); at < address + size; at += CELL_SIZE) {
        cell &each = cell_at(at, home);
        if ((own_stack && !each.in_live_frame && !begin_on_stack(*stack, each)) ||
            !(how == use::write ? write(each) : each.times.load(self())))
            fail_at("data race", pointer, from);
        first = first ? first : &each;
    }
    return first;
}

void plain_access(void *address, size_t size, use how, const void *code)
{
    if (current_stage != stage::outside)
        access(address, size, how, {{"", 0}, code});
}

void enter_frame(const void *low_end)
{
    thread_stack &stack = stacks[self().index_];
    if (++stack.depth == std::size(stack.frames))
        fail("the model's calls nest too deep");
    stack.frames[stack.depth] = number_of(low_end);
}

void leave_frame(const void *code)
{
    thread_stack &stack = stacks[self().index_];
    const uintptr_t callers_end = stack.frames[--stack.depth];
    while (stack.touched_count > 0 &&
           stack.touched[stack.touched_count - 1]->address < callers_end) {
        cell &variable = *stack.touched[--stack.touched_count];
        variable.in_live_frame = false;
        if (!write(variable))
            fail_at("data race with the end of a frame", nullptr, {{"", 0}, code});
    }
}

} // namespace

void reset_shadow()
{
    for (; overwritten_count > 0; overwritten_count--)
        *overwritten[overwritten_count - 1].address = overwritten[overwritten_count - 1].byte;
    execution++;
    cells_in_use = 0;
    for (thread_stack &stack : stacks)
        stack.frames[0] = stack.depth = stack.touched_count = 0;
}

void enter_thread(const void *stack_top)
{
    stacks[self().index_].frames[0] = number_of(stack_top);
}

void end_lifetime(const void *start, size_t size)
{
    if (current_stage != stage::together)
        return;
    note({"", 0}, "free", start, size);
    for (uintptr_t at = number_of(start); at < number_of(start) + size; at += CELL_SIZE) {
        cell &each = find_cell(at);
        if (each.execution == execution && !write(each))
            fail("data race with a free");
    }
}

history **touch_atomic(word target, bool writes, site where)
{
    cell *first = access(target.address, target.size, writes ? use::atomic_write : use::atomic_read,
                         {where, nullptr});
    return first ? &first->atomics[number_of(target.address) % CELL_SIZE] : nullptr;
}

size_t tick()
{
    return current_stage == stage::together ? ++self().own_acq_rel_order_ : 0;
}

} // namespace model

#define ACCESS_HOOK(name, size, how)                                                               \
    extern "C" void __tsan_##name(void *address)                                                   \
    {                                                                                              \
        model::plain_access(address, size, model::use::how, __builtin_return_address(0));          \
    }
#define ACCESS_HOOKS(size) ACCESS_HOOK(read##size, size, read) ACCESS_HOOK(write##size, size, write)

ACCESS_HOOKS(1)
ACCESS_HOOKS(2)
ACCESS_HOOKS(4)
ACCESS_HOOKS(8)
ACCESS_HOOKS(16)
ACCESS_HOOK(vptr_update, sizeof(void *), write)

extern "C" void __tsan_read_range(void *address, size_t size)
{
    model::plain_access(address, size, model::use::read, __builtin_return_address(0));
}

extern "C" void __tsan_write_range(void *address, size_t size)
{
    model::plain_access(address, size, model::use::write, __builtin_return_address(0));
}

extern "C" void __tsan_func_entry(void *)
{
    if (model::current_stage == model::stage::together)
        model::enter_frame(__builtin_frame_address(0));
}

extern "C" void __tsan_func_exit()
{
    if (model::current_stage == model::stage::together)
        model::leave_frame(__builtin_return_address(0));
}

extern "C" void __tsan_init()
{
}
