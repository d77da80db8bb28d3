/* libdw's own unwinder wants a stopped thread's registers. Of a blocked thread the kernel shows
 * only two, and not the frame pointer, which code built without optimisation needs. */
#include "compare/programs/profile/outside/unwind.h"

#include <dwarf.h>
#include <stdlib.h>
#include <string.h>

#include "compare/support/memory.h"
#include "compare/support/numbers.h"

/* DWARF's numbers. */
#ifdef __aarch64__
enum { FRAME_POINTER = 29, STACK_POINTER = 31, NEXT_INSTRUCTION = 32 };
#else
enum { FRAME_POINTER = 6, STACK_POINTER = 7, NEXT_INSTRUCTION = 16 };
#endif

enum { PAGE_BYTES = 4096 };

struct walk {
    struct space *space;
    const struct snapshot *snapshot;
    struct registers registers;
    uint64_t frame_base; /* DWARF's canonical frame address */
    uint64_t page_start;
    unsigned char page[PAGE_BYTES];
};

/* What lies beyond the snapshot is of outer frames, which seldom change so soon. */
static bool read_word(struct walk *walk, uint64_t address, uint64_t *word)
{
    const uint64_t into = address - walk->snapshot->registers.stack_pointer;
    if (into < walk->snapshot->size && walk->snapshot->size - into >= sizeof *word) {
        memcpy(word, walk->snapshot->stack + into, sizeof *word);
        return true;
    }
    const uint64_t start = address - address % PAGE_BYTES;
    if (!start || address % sizeof *word ||
        (start != walk->page_start &&
         read_memory(walk->snapshot->thread, start, walk->page, PAGE_BYTES) != PAGE_BYTES))
        return false;
    walk->page_start = start;
    memcpy(word, walk->page + (address - start), sizeof *word);
    return true;
}

static uint64_t register_numbered(const struct walk *walk, uint64_t number)
{
    return number == STACK_POINTER      ? walk->registers.stack_pointer
           : number == FRAME_POINTER    ? walk->registers.frame_pointer
           : number == NEXT_INSTRUCTION ? walk->registers.next_instruction
                                        : 0;
}

/* The few operations that compilers and glibc use in these tables. 0 if it cannot be had. */
static uint64_t evaluate(struct walk *walk, const Dwarf_Op *steps, size_t count)
{
    uint64_t values[8] = {0}, *top = values;
    for (const Dwarf_Op *step = steps; step < steps + count; step++) {
        const uint8_t atom = step->atom;
        const bool is_numbered = atom >= DW_OP_breg0 && atom <= DW_OP_breg31;
        if (top == &values[COUNT_OF(values) - 1])
            return 0;
        if (is_numbered || atom == DW_OP_bregx) {
            const uint64_t base =
                register_numbered(walk, is_numbered ? (uint64_t)atom - DW_OP_breg0 : step->number);
            if (!base)
                return 0;
            *++top = base + (is_numbered ? step->number : step->number2);
        } else if (atom >= DW_OP_lit0 && atom <= DW_OP_lit31) {
            *++top = (uint64_t)atom - DW_OP_lit0;
        } else if (atom == DW_OP_call_frame_cfa) {
            *++top = walk->frame_base;
        } else if (atom == DW_OP_plus_uconst) {
            *top += step->number;
        } else if (top > values + 1 && (atom == DW_OP_plus || atom == DW_OP_and ||
                                        atom == DW_OP_ge || atom == DW_OP_shl)) {
            const uint64_t right = *top--;
            *top = atom == DW_OP_plus  ? *top + right
                   : atom == DW_OP_and ? *top & right
                   : atom == DW_OP_ge  ? *top >= right
                                       : *top << right % 64;
        } else if (atom != DW_OP_deref || !read_word(walk, *top, top)) {
            return 0;
        }
    }
    return *top;
}

/* The caller's value of a register that now has `value`. False if the table says it has none. */
static bool restore(struct walk *walk, Dwarf_Frame *rules, int number, uint64_t *value)
{
    Dwarf_Op room[3], *steps = NULL;
    size_t count = 0;
    if (dwarf_frame_register(rules, number, room, &steps, &count) != 0 ||
        (count && !read_word(walk, evaluate(walk, steps, count), value)))
        *value = 0;
    return count || !steps;
}

#ifdef __x86_64__
enum { PROLOGUE_BYTES = 48, LARGEST_FRAME = 1 << 16, LONGEST_CALL = 7 };

static bool follows_a_call(const struct walk *walk, uint64_t address)
{
    unsigned char code[LONGEST_CALL];
    if (!space_has_code_at(walk->space, address) ||
        read_memory(walk->snapshot->thread, address - sizeof code, code, sizeof code) !=
            sizeof code)
        return false;
    bool found = code[LONGEST_CALL - 5] == 0xe8;
    for (size_t at = 0; at + 1 < LONGEST_CALL; at++)
        found |= code[at] == 0xff && (code[at + 1] & 0x38) == 0x10; /* through a pointer */
    return found;
}

/* What a function's first instructions subtract from the stack pointer. */
static uint64_t size_of_locals(const struct walk *walk, uint64_t function)
{
    unsigned char code[PROLOGUE_BYTES + sizeof(uint32_t) + 3] = {0};
    const size_t length =
        (size_t)lesser(walk->registers.next_instruction - function, PROLOGUE_BYTES);
    read_memory(walk->snapshot->thread, function, code, sizeof code);
    for (const unsigned char *at = code; at < code + length; at++) {
        uint32_t wide;
        memcpy(&wide, at + 3, sizeof wide);
        if (memcmp(at, "\x48\x81\xec", 3) == 0)
            return wide;
        if (memcmp(at, "\x48\x83\xec", 3) == 0 || memcmp(at, "\x48\x83\xc4\x80", 4) == 0)
            return at[3];
    }
    return 0;
}

/* It points just below the first return address above the locals, among which old ones may lie. */
static uint64_t find_frame_pointer(struct walk *walk, uint64_t function)
{
    const uint64_t first = walk->registers.stack_pointer + size_of_locals(walk, function);
    uint64_t word;
    for (uint64_t at = first;
         at < first + LARGEST_FRAME && read_word(walk, at + sizeof word, &word); at += sizeof word)
        if (follows_a_call(walk, word))
            return at;
    return 0;
}
#else
static uint64_t find_frame_pointer(struct walk *walk, uint64_t function)
{
    (void)walk, (void)function;
    return 0;
}
#endif

/* The caller frees them. `*start` is where they begin to apply. */
static Dwarf_Frame *rules_at(struct image image, uint64_t address, uint64_t *start)
{
    Dwarf_Frame *rules = NULL;
    for (unsigned source = 0; image.module && source < 2; source++) {
        Dwarf_Addr bias = 0, first = 0;
        Dwarf_CFI *table =
            (source ? dwfl_module_dwarf_cfi : dwfl_module_eh_cfi)(image.module, &bias);
        if (table && dwarf_cfi_addrframe(table, address - bias, &rules) == 0) {
            dwarf_frame_info(rules, &first, NULL, NULL);
            *start = first + bias;
            return rules;
        }
    }
    return NULL;
}

enum step { TO_CALLER, TO_INTERRUPTED, AT_OUTERMOST, LOST };

static enum step step_out(struct walk *walk, uint64_t saved_address, bool is_exact)
{
    const struct image image = symbols_image(walk->space->symbols, saved_address);
    const uint64_t call = offset_of(saved_address) - 1;
    uint64_t start = 0;
    Dwarf_Frame *rules = rules_at(image, call, &start);
    Dwarf_Op *steps = NULL;
    size_t count = 0;
    if (!rules || dwarf_frame_cfa(rules, &steps, &count) != 0) {
        free(rules);
        return LOST;
    }
    struct registers *own = &walk->registers;
    if (!(walk->frame_base = evaluate(walk, steps, count)) && !own->frame_pointer && count == 1 &&
        steps->atom == DW_OP_bregx && steps->number == FRAME_POINTER) {
        uint64_t into = 0;
        if (!image_symbol(image, call, &into))
            into = call - start;
        own->frame_pointer = find_frame_pointer(walk, own->next_instruction - !is_exact - into);
        walk->frame_base = evaluate(walk, steps, count);
    }

    bool is_signal = false;
    struct registers callers = {own->link, walk->frame_base, own->frame_pointer, 0};
    const bool has_caller = restore(walk, rules, dwarf_frame_info(rules, NULL, NULL, &is_signal),
                                    &callers.next_instruction);
    restore(walk, rules, FRAME_POINTER, &callers.frame_pointer);
    free(rules);
    callers.next_instruction = offset_of(callers.next_instruction); /* AArch64 may sign it */
    const bool is_sound = callers.next_instruction && callers.stack_pointer &&
                          (is_signal || callers.stack_pointer >= own->stack_pointer);
    *own = callers;
    return !has_caller ? AT_OUTERMOST : !is_sound ? LOST : is_signal ? TO_INTERRUPTED : TO_CALLER;
}

void unwind(struct space *space, const struct snapshot *snapshot, struct call_path *path)
{
    struct walk walk = {space, snapshot, snapshot->registers, .page_start = 0};
    enum step last = TO_INTERRUPTED;
    for (path->count = 0; last < AT_OUTERMOST && path->count < STACK_FRAMES; path->count++) {
        const bool is_exact = last == TO_INTERRUPTED;
        path->frames[path->count] =
            space_save_address(space, walk.registers.next_instruction - !is_exact) + 1;
        last = step_out(&walk, path->frames[path->count], is_exact);
    }
    path->is_cut = last != AT_OUTERMOST;
}
