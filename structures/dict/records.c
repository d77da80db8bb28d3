#include "structures/dict/records.h"

/* A shelf's chunks double from the first size to the large one. Those are cut from huge pages. */
#define FIRST_CHUNK_BYTES ((size_t)352)
#define SLAB_BYTES (LWI_CHUNKS_PER_SLAB * LWI_LARGE_CHUNK_BYTES)

/* A small chunk's words follow this. A large one's lie in a slab, where they may be discarded. */
struct lwi_record_chunk {
    lwi_chunk *next;
    lwi_word *words;
    size_t bytes;
    bool owns_slab;
};

static size_t header_bytes(void)
{
    return lwi_round_up(sizeof(lwi_chunk), sizeof(lwi_word));
}

static void push(lwi_chunk **list, lwi_chunk *chunk)
{
    chunk->next = *list;
    *list = chunk;
}

static lwi_chunk *heap_chunk(lwi_chunk **idle, size_t bytes)
{
    for (lwi_chunk **link = idle, *chunk; (chunk = *link); link = &chunk->next) {
        if (chunk->bytes == bytes) {
            *link = chunk->next;
            return chunk;
        }
    }
    lwi_chunk *chunk = lwi_allocate(lwi_array_size(header_bytes(), bytes, 1), _Alignof(lwi_word));
    if (chunk) {
        chunk->words = lwi_at(chunk, header_bytes());
        chunk->bytes = bytes;
        chunk->owns_slab = false;
    }
    return chunk;
}

/* A slab is cut up as far as there is memory to describe its chunks. */
static lwi_chunk *large_chunk(lwi_depot *depot)
{
    char *slab = depot->large ? NULL : lwi_map_pages(SLAB_BYTES);
    lwi_chunk *chunk;
    for (size_t index = 0; slab && index < LWI_CHUNKS_PER_SLAB &&
                           (chunk = lwi_allocate(sizeof *chunk, _Alignof(lwi_chunk)));
         index++) {
        chunk->words = lwi_at(slab, index * LWI_LARGE_CHUNK_BYTES);
        chunk->bytes = LWI_LARGE_CHUNK_BYTES;
        chunk->owns_slab = index == 0;
        push(&depot->large, chunk);
    }
    chunk = depot->large;
    if (chunk)
        depot->large = chunk->next;
    else if (slab)
        lwi_unmap_pages(slab, SLAB_BYTES);
    return chunk;
}

/* A map that has not spread is too small for a slab. */
LWI_SLOW_PATH static bool add_chunk(lwi_segments *map, lwi_depot *depot, lwi_shelf *shelf,
                                    size_t words)
{
    size_t last = shelf->chunks ? shelf->chunks->bytes : FIRST_CHUNK_BYTES / 2;
    while (2 * last < words * sizeof(lwi_word))
        last *= 2;
    const bool is_large = 2 * last >= LWI_LARGE_CHUNK_BYTES;
    lwi_commons_lock(map);
    lwi_chunk *chunk = is_large && map->spread
                           ? large_chunk(depot)
                           : heap_chunk(&depot->small, is_large ? last : 2 * last);
    lwi_commons_unlock(map);
    if (!chunk)
        return false;
    push(&shelf->chunks, chunk);
    shelf->fresh = chunk->words;
    shelf->fresh_words = chunk->bytes / sizeof(lwi_word);
    return true;
}

/* Rounds the words up to one of the sizes, and returns its number. They go in steps of two words up
 * to 32, and then in four steps to each doubling. */
static size_t size_for(size_t *words)
{
    size_t shift = 1, first = 0;
    if (*words > 32) {
        shift = (size_t)(61 - __builtin_clzll(*words - 1));
        first = 4 * shift;
    }
    const size_t steps = (*words - 1) >> shift;
    *words = (steps + 1) << shift;
    return first + steps;
}

static lwi_chunk *chunk_of_huge(void *record)
{
    void *chunk = (char *)record - header_bytes();
    return chunk;
}

LWI_SLOW_PATH static lwi_word *take_huge(lwi_segments *map, lwi_depot *depot, size_t words)
{
    lwi_commons_lock(map);
    lwi_chunk *chunk = heap_chunk(&depot->huge, lwi_array_size(0, words, sizeof(lwi_word)));
    lwi_commons_unlock(map);
    return chunk ? chunk->words : NULL;
}

LWI_SLOW_PATH static void give_huge(lwi_segments *map, lwi_depot *depot, lwi_chunk *chunk)
{
    lwi_discard_pages(chunk->words, chunk->bytes);
    lwi_commons_lock(map);
    push(&depot->huge, chunk);
    lwi_commons_unlock(map);
}

lwi_word *lwi_record_take(lwi_segments *map, lwi_depot *depot, lwi_shelf *shelf, size_t words)
{
    const size_t size = size_for(&words);
    if (LWI_RARELY(words > LWI_LONGEST_SHELVED_RECORD))
        return take_huge(map, depot, words);
    lwi_word *record = shelf->freed ? lwi_word_as_pointer(lwi_word_get(&shelf->freed[size])) : NULL;
    if (record) {
        lwi_word_set(&shelf->freed[size], lwi_word_get(record));
        return record;
    }
    if (shelf->fresh_words < words && !add_chunk(map, depot, shelf, words))
        return NULL;
    shelf->fresh += words;
    shelf->fresh_words -= words;
    return shelf->fresh - words;
}

/* If there is no memory for the lists, the record lies unused until its shelf is cleared. */
void lwi_record_give(lwi_segments *map, lwi_depot *depot, lwi_shelf *shelf, lwi_word *record,
                     size_t words)
{
    const size_t size = size_for(&words);
    if (LWI_RARELY(words > LWI_LONGEST_SHELVED_RECORD)) {
        give_huge(map, depot, chunk_of_huge(record));
        return;
    }
    if (LWI_RARELY(!shelf->freed)) {
        size_t longest = LWI_LONGEST_SHELVED_RECORD;
        const size_t sizes = size_for(&longest) + 1;
        shelf->freed = lwi_record_take(map, depot, shelf, sizes);
        if (!shelf->freed)
            return;
        for (size_t each = 0; each < sizes; each++)
            lwi_word_set(&shelf->freed[each], 0);
    }
    lwi_word_set(record, lwi_word_get(&shelf->freed[size]));
    lwi_word_set(&shelf->freed[size], (uintptr_t)record);
}

void lwi_shelf_clear(lwi_segments *map, lwi_depot *depot, lwi_shelf *shelf)
{
    for (lwi_chunk *chunk = shelf->chunks; chunk; chunk = chunk->next)
        lwi_discard_pages(chunk->words, chunk->bytes);
    lwi_commons_lock(map);
    for (lwi_chunk *chunk; (chunk = shelf->chunks);) {
        shelf->chunks = chunk->next;
        push(chunk->bytes == LWI_LARGE_CHUNK_BYTES ? &depot->large : &depot->small, chunk);
    }
    lwi_commons_unlock(map);
}

void lwi_shelf_merge(lwi_shelf *into, lwi_shelf *from)
{
    lwi_chunk **end = &into->chunks;
    while (*end)
        end = &(*end)->next;
    *end = from->chunks;
}

void lwi_chunks_free(lwi_chunk *chunks)
{
    for (lwi_chunk *chunk; (chunk = chunks);) {
        chunks = chunk->next;
        if (chunk->owns_slab)
            lwi_unmap_pages(chunk->words, SLAB_BYTES);
        lwi_free(chunk);
    }
}

void lwi_huge_record_free(lwi_word *record)
{
    lwi_free(chunk_of_huge(record));
}

void lwi_depot_free(lwi_depot *depot)
{
    lwi_chunks_free(depot->small);
    lwi_chunks_free(depot->large);
    lwi_chunks_free(depot->huge);
}
