#include "structures/index/build.h"

int lwi_page_take(lw_index *index, uint8_t size_class, uint8_t height, lwi_page **page)
{
    lwi_page_pools *pools = index->frame.records;
    void *node = NULL;
    lwi_lock(&index->frame, pools);
    const int error = lwi_pool_take(&pools->of_class[size_class], &index->kinds[size_class], &node);
    lwi_unlock(&index->frame, pools);
    const lwi_shape shape = {0, 0, lwi_class_words(size_class), height, size_class};
    if (!error)
        lwi_page_reset(*page = node, shape, NULL);
    return error;
}

void lwi_page_give(lw_index *index, lwi_page *page)
{
    if (!page)
        return;
    lwi_page_pools *pools = index->frame.records;
    const uint8_t size_class = lwi_shape_of(page).size_class;
    lwi_lock(&index->frame, pools);
    lwi_pool_give(&pools->of_class[size_class], &index->kinds[size_class], page);
    lwi_unlock(&index->frame, pools);
}

size_t lwi_common_length(const unsigned char *one, size_t length, const unsigned char *other,
                         size_t other_length)
{
    const size_t most = (size_t)lwi_earlier(length, other_length);
    size_t same = 0;
    while (same + 8 <= most && lwi_load(one + same) == lwi_load(other + same))
        same += 8;
    while (same < most && one[same] == other[same])
        same++;
    return same;
}

static size_t payload_of(const lw_index *index, const lwi_plan *plan)
{
    return plan->height ? 1 : index->value_words;
}

/* Any one of its keys, from which to take the prefix. Returns the length. */
static size_t read_sample(const lw_index *index, const lwi_plan *plan, lwi_key_room *key)
{
    for (const lwi_run *run = plan->runs; run < plan->runs + 3; run++)
        if (run->first < run->end)
            return lwi_page_read_key(run->page, run->first, payload_of(index, plan), key);
    if (plan->awaited)
        memcpy(key->bytes, plan->awaited->bytes, plan->awaited->length);
    return plan->awaited ? plan->awaited->length : 0;
}

void lwi_plan_measure(const lw_index *index, lwi_plan *plan, lwi_key_room *rooms)
{
    const size_t payload = payload_of(index, plan);
    const lwi_probe *awaited = plan->awaited;
    size_t prefix = read_sample(index, plan, &rooms[0]);
    if (awaited)
        prefix = lwi_common_length(rooms[0].bytes, prefix, awaited->bytes, awaited->length);
    for (const lwi_run *run = plan->runs; run < plan->runs + 3; run++) {
        if (run->first < run->end) {
            const size_t length = lwi_page_read_key(run->page, run->end - 1, payload, &rooms[1]);
            prefix = lwi_common_length(rooms[0].bytes, prefix, rooms[1].bytes, length);
        }
    }
    plan->prefix_length = prefix;
    plan->count = awaited != NULL;
    plan->words =
        lwi_words_for(prefix) + (awaited ? lwi_entry_words(awaited->length, prefix, payload) : 0);
    for (const lwi_run *run = plan->runs; run < plan->runs + 3; run++) {
        for (size_t position = run->first; position < run->end; position++, plan->count++) {
            const lwi_shape shape = lwi_shape_of(run->page);
            const uint64_t slot = lwi_word_get(&lwi_slots_of(run->page, shape)[position]);
            plan->words +=
                lwi_entry_words(shape.prefix_length + lwi_suffix_length(slot), prefix, payload);
        }
    }
}

static void append_run(lwi_page *page, const lwi_run *run, size_t payload_words, lwi_key_room *room)
{
    const lwi_shape shape = lwi_shape_of(run->page);
    lwi_read_prefix(run->page, shape, room);
    for (size_t position = run->first; position < run->end; position++) {
        const uint64_t slot = lwi_word_get(&lwi_slots_of(run->page, shape)[position]);
        lwi_word *cell = lwi_words_of(run->page) + (uint16_t)slot;
        lwi_probe key;
        lwi_probe_set(&key, room->bytes, lwi_read_suffix(shape, slot, cell + payload_words, room));
        lwi_words_copy(lwi_page_insert(page, lwi_shape_of(page).count, &key, payload_words), cell,
                       payload_words);
    }
}

int lwi_plan_build(lw_index *index, const lwi_plan *plan, uint8_t least_class, lwi_key_room *rooms,
                   lwi_page **page)
{
    uint8_t size_class = least_class;
    while (lwi_class_words(size_class) < plan->words)
        size_class++;
    const int error = lwi_page_take(index, size_class, plan->height, page);
    if (error)
        return error;
    lwi_shape shape = lwi_shape_of(*page);
    shape.prefix_length = plan->prefix_length;
    read_sample(index, plan, rooms);
    lwi_page_reset(*page, shape, rooms->bytes);
    for (const lwi_run *run = plan->runs; run < plan->runs + 3; run++)
        if (run->first < run->end)
            append_run(*page, run, payload_of(index, plan), rooms);
    (*page)->trend = 0;
    return 0;
}
