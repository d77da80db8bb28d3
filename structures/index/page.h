/* A node of lw_index. Its words are
 *
 *   the prefix   bytes with which all of its keys begin, and which they leave out
 *   slots        one for each key, in order: its next four bytes, the head, as a number; the length
 *                of all that follows the prefix; and where its cell is
 *   free words
 *   cells        each a payload, and then the key's bytes after the head
 *
 * So most of a search compares numbers that stand together. A leaf's payloads are values. Those of
 * an inner page are children, each with the least key that it may hold; `first_child` has the keys
 * before those.
 *
 * A page keeps its prefix and its size for life, and a removal leaves its cell behind. When that
 * will no longer do, new pages replace it (shape.c).
 *
 * A reader may find any bits in a slot, so it checks what they point to. */
#ifndef STRUCTURES_INDEX_PAGE_H
#define STRUCTURES_INDEX_PAGE_H

#include "structures/tree/coupling.h"
#include "structures/words.h"

#define LWI_LONGEST_KEY 4096
#define LWI_HEAD_BYTES 4

/* Keys are written out by whole words. */
typedef struct {
    _Alignas(_Alignof(max_align_t)) unsigned char bytes[LWI_LONGEST_KEY + 16];
} lwi_key_room;

typedef struct {
    lwi_versions versions;
    lwi_word shape;
    _Atomic(void *) first_child;
    /* For writers: */
    _Atomic(uint32_t) used; /* words, less the cells left behind; also read without the lock */
    uint16_t floor;         /* of the cells */
    int8_t trend;           /* whether the last key came first, -1, or last, 1 */
} lwi_page;

/* In one word, so that all of it is always of one time. */
typedef struct {
    size_t count, prefix_length, words;
    uint8_t height; /* 0 for a leaf */
    uint8_t size_class;
} lwi_shape;

static LWI_FAST_PATH lwi_shape lwi_shape_of(lwi_page *page)
{
    const uint64_t word = lwi_word_get(&page->shape);
    const lwi_shape shape = {(uint16_t)word, (uint16_t)(word >> 16), (uint16_t)(word >> 32),
                             (uint8_t)(word >> 48), (uint8_t)(word >> 56)};
    return shape;
}

static inline lwi_word *lwi_words_of(lwi_page *page)
{
    void *words = page + 1;
    return words;
}

static inline lwi_word *lwi_slots_of(lwi_page *page, lwi_shape shape)
{
    return lwi_words_of(page) + lwi_words_for(shape.prefix_length);
}

static inline size_t lwi_suffix_length(uint64_t slot)
{
    return (uint16_t)(slot >> 16);
}

/* Of a key's bytes after the head. */
static inline size_t lwi_tail_words(size_t suffix_length)
{
    return (suffix_length + 7 - LWI_HEAD_BYTES) / 8;
}

/* NULL if the slot is nonsense. */
static LWI_FAST_PATH lwi_word *lwi_cell_of(lwi_page *page, lwi_shape shape, uint64_t slot,
                                           size_t payload_words)
{
    const size_t start = (uint16_t)slot;
    return LWI_RARELY(start + payload_words + lwi_tail_words(lwi_suffix_length(slot)) > shape.words)
               ? NULL
               : lwi_words_of(page) + start;
}

/* A key that is looked for. It must not be copied, as a short one points into itself. */
typedef struct {
    const unsigned char *bytes;
    size_t length, last_word; /* where the last whole word starts */
    unsigned char padded[8];
} lwi_probe;

static LWI_FAST_PATH void lwi_probe_set(lwi_probe *probe, const void *bytes, size_t length)
{
    probe->bytes = bytes;
    probe->length = length;
    probe->last_word = length - 8;
    if (length < 8) {
        lwi_store(probe->padded, lwi_load_short(bytes, length));
        probe->bytes = probe->padded;
        probe->last_word = 0;
    }
}

/* With zeros beyond its end. */
static LWI_FAST_PATH uint64_t lwi_probe_word(const lwi_probe *probe, size_t offset)
{
    const size_t start = offset < probe->last_word ? offset : probe->last_word;
    return offset < probe->length ? lwi_load(probe->bytes + start) >> 8 * (offset - start) : 0;
}

static inline uint64_t lwi_head_at(const lwi_probe *probe, size_t offset)
{
    return __builtin_bswap32((uint32_t)lwi_probe_word(probe, offset));
}

static inline int lwi_order_of_words(uint64_t one, uint64_t other)
{
    return __builtin_bswap64(one) < __builtin_bswap64(other) ? -1 : 1;
}

/* 0 if the key begins with the page's prefix; else whether it comes before or after all that do. */
static LWI_FAST_PATH int lwi_compare_prefix(lwi_page *page, size_t length, const lwi_probe *key)
{
    lwi_word *words = lwi_words_of(page);
    const size_t whole = (size_t)lwi_earlier(length, key->length) / 8;
    for (size_t index = 0; index < whole; index++) {
        const uint64_t ours = lwi_load(key->bytes + 8 * index),
                       theirs = lwi_word_get(&words[index]);
        if (LWI_RARELY(ours != theirs))
            return lwi_order_of_words(ours, theirs);
    }
    const size_t left = length - 8 * whole;
    if (left == 0)
        return 0;
    const uint64_t mask = left < 8 ? (UINT64_C(1) << 8 * left) - 1 : UINT64_MAX;
    const uint64_t ours = lwi_probe_word(key, 8 * whole) & mask,
                   theirs = lwi_word_get(&words[whole]);
    if (LWI_RARELY(ours != theirs))
        return lwi_order_of_words(ours, theirs);
    return key->length < length ? -1 : 0;
}

/* The key against a slot's that has the same head. */
static LWI_FAST_PATH int lwi_compare_tail(lwi_page *page, lwi_shape shape, uint64_t slot,
                                          size_t payload_words, const lwi_probe *key)
{
    const size_t ours = key->length - shape.prefix_length, theirs = lwi_suffix_length(slot);
    const size_t words = lwi_tail_words((size_t)lwi_earlier(ours, theirs));
    lwi_word *cell = lwi_cell_of(page, shape, slot, payload_words);
    for (size_t index = 0; cell && index < words; index++) {
        const uint64_t one = lwi_probe_word(key, shape.prefix_length + LWI_HEAD_BYTES + 8 * index);
        const uint64_t other = lwi_word_get(&cell[payload_words + index]);
        if (one != other)
            return lwi_order_of_words(one, other);
    }
    return ours == theirs ? 0 : ours < theirs ? -1 : 1;
}

/* How many of some slots are at most `limit`, with no branch on them. */
static LWI_FAST_PATH size_t lwi_slots_up_to(lwi_word *slots, size_t count, uint64_t limit)
{
    size_t first = 0;
    for (size_t half; (half = count / 2); count -= half)
        first += half & -(size_t)(lwi_word_get(&slots[first + half - 1]) <= limit);
    return first + (count && lwi_word_get(&slots[first]) <= limit);
}

/* Where a key is in a page, or would go. */
typedef struct {
    size_t position;
    bool found;
} lwi_spot;

static LWI_FAST_PATH lwi_spot lwi_page_search(lwi_page *page, lwi_shape shape, size_t payload_words,
                                              const lwi_probe *key)
{
    lwi_spot spot = {0, false};
    const int side = lwi_compare_prefix(page, shape.prefix_length, key);
    if (LWI_RARELY(side != 0)) {
        spot.position = side < 0 ? 0 : shape.count;
        return spot;
    }
    lwi_word *slots = lwi_slots_of(page, shape);
    const uint64_t least = lwi_head_at(key, shape.prefix_length) << 32;
    size_t end = spot.position = lwi_slots_up_to(slots, shape.count, least | UINT32_MAX);
    if (end == 0 || lwi_word_get(&slots[end - 1]) < least)
        return spot;
    spot.position = end > 1 && lwi_word_get(&slots[end - 2]) >= least
                        ? (least ? lwi_slots_up_to(slots, end - 2, least - 1) : 0)
                        : end - 1;
    while (spot.position < end) {
        const size_t middle = (spot.position + end) / 2;
        const int order =
            lwi_compare_tail(page, shape, lwi_word_get(&slots[middle]), payload_words, key);
        if (order == 0) {
            spot.position = middle;
            spot.found = true;
            break;
        }
        spot.position = order > 0 ? middle + 1 : spot.position;
        end = order > 0 ? end : middle;
    }
    return spot;
}

/* NULL if the slot is nonsense. */
static LWI_FAST_PATH lwi_word *lwi_payload_at(lwi_page *page, lwi_shape shape, size_t position,
                                              size_t payload_words)
{
    return lwi_cell_of(page, shape, lwi_word_get(&lwi_slots_of(page, shape)[position]),
                       payload_words);
}

/* From 0 to the count. It is a page only if this one's version then holds. */
static LWI_FAST_PATH lwi_page *lwi_child_at(lwi_page *page, lwi_shape shape, size_t number)
{
    if (number == 0)
        return atomic_load_explicit(&page->first_child, memory_order_acquire);
    lwi_word *payload = lwi_payload_at(page, shape, number - 1, 1);
    return payload ? lwi_word_as_pointer(lwi_word_get(payload)) : NULL;
}

/* A key is written out by these two. The second returns its length, and needs a cell that
 * lwi_cell_of has passed and a length within bounds. */
static inline void lwi_read_prefix(lwi_page *page, lwi_shape shape, lwi_key_room *key)
{
    lwi_words_read(lwi_words_of(page), key->bytes, shape.prefix_length);
}

static LWI_FAST_PATH size_t lwi_read_suffix(lwi_shape shape, uint64_t slot, lwi_word *tail,
                                            lwi_key_room *key)
{
    unsigned char *suffix = key->bytes + shape.prefix_length;
    lwi_store_half(suffix, __builtin_bswap32((uint32_t)(slot >> 32)));
    lwi_words_read(tail, suffix + LWI_HEAD_BYTES, 8 * lwi_tail_words(lwi_suffix_length(slot)));
    return shape.prefix_length + lwi_suffix_length(slot);
}

/* page.c. The rest is for a writer, within a change or on a page that is not in the tree. */

/* The words that a key of that length takes, with its slot. */
static inline size_t lwi_entry_words(size_t length, size_t prefix_length, size_t payload_words)
{
    return 1 + payload_words + lwi_tail_words(length - prefix_length);
}

static inline size_t lwi_used_in(lwi_page *page)
{
    return atomic_load_explicit(&page->used, memory_order_relaxed);
}

/* With no keys, and a prefix from those bytes. */
void lwi_page_reset(lwi_page *page, lwi_shape shape, const unsigned char *prefix);
bool lwi_page_accepts(lwi_page *page, const lwi_probe *key, size_t payload_words);
/* Returns the payload, for the caller to fill. */
lwi_word *lwi_page_insert(lwi_page *page, size_t position, const lwi_probe *key,
                          size_t payload_words);
void lwi_page_erase(lwi_page *page, size_t position, size_t payload_words);
void lwi_page_set_child(lwi_page *page, size_t number, lwi_page *child);
/* Returns its length. */
size_t lwi_page_read_key(lwi_page *page, size_t position, size_t payload_words, lwi_key_room *key);

#endif
