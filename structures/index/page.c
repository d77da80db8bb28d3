#include "structures/index/page.h"

#include "structures/index/index.h"

static void set_shape(lwi_page *page, lwi_shape shape)
{
    lwi_word_set(&page->shape, shape.count | (uint64_t)shape.prefix_length << 16 |
                                   (uint64_t)shape.words << 32 | (uint64_t)shape.height << 48 |
                                   (uint64_t)shape.size_class << 56);
}

static void set_used(lwi_page *page, size_t words)
{
    atomic_store_explicit(&page->used, (uint32_t)words, memory_order_relaxed);
}

void lwi_page_reset(lwi_page *page, lwi_shape shape, const unsigned char *prefix)
{
    lwi_probe probe;
    lwi_probe_set(&probe, prefix, shape.prefix_length);
    shape.count = 0;
    set_shape(page, shape);
    for (size_t index = 0; index < lwi_words_for(shape.prefix_length); index++)
        lwi_word_set(&lwi_words_of(page)[index], lwi_probe_word(&probe, 8 * index));
    set_used(page, lwi_words_for(shape.prefix_length));
    page->floor = (uint16_t)shape.words;
    page->trend = 0;
}

bool lwi_page_accepts(lwi_page *page, const lwi_probe *key, size_t payload_words)
{
    const lwi_shape shape = lwi_shape_of(page);
    return shape.count < LWI_MOST_KEYS && lwi_compare_prefix(page, shape.prefix_length, key) == 0 &&
           lwi_words_for(shape.prefix_length) + shape.count +
                   lwi_entry_words(key->length, shape.prefix_length, payload_words) <=
               page->floor;
}

lwi_word *lwi_page_insert(lwi_page *page, size_t position, const lwi_probe *key,
                          size_t payload_words)
{
    lwi_shape shape = lwi_shape_of(page);
    const size_t length = key->length - shape.prefix_length, tail_words = lwi_tail_words(length);
    page->floor = (uint16_t)(page->floor - payload_words - tail_words);
    lwi_word *cell = lwi_words_of(page) + page->floor, *slots = lwi_slots_of(page, shape);
    for (size_t index = 0; index < tail_words; index++)
        lwi_word_set(&cell[payload_words + index],
                     lwi_probe_word(key, shape.prefix_length + LWI_HEAD_BYTES + 8 * index));
    for (size_t index = shape.count; index > position; index--)
        lwi_words_copy(&slots[index], &slots[index - 1], 1);
    lwi_word_set(&slots[position],
                 lwi_head_at(key, shape.prefix_length) << 32 | length << 16 | page->floor);
    page->trend = (int8_t)((position == shape.count) - (position == 0));
    set_used(page, lwi_used_in(page) + 1 + payload_words + tail_words);
    shape.count++;
    set_shape(page, shape);
    return cell;
}

void lwi_page_erase(lwi_page *page, size_t position, size_t payload_words)
{
    lwi_shape shape = lwi_shape_of(page);
    lwi_word *slots = lwi_slots_of(page, shape);
    const uint64_t slot = lwi_word_get(&slots[position]);
    const size_t cell_words = payload_words + lwi_tail_words(lwi_suffix_length(slot));
    if ((uint16_t)slot == page->floor)
        page->floor = (uint16_t)(page->floor + cell_words);
    shape.count--;
    lwi_words_copy(&slots[position], &slots[position + 1], shape.count - position);
    set_used(page, lwi_used_in(page) - 1 - cell_words);
    set_shape(page, shape);
}

void lwi_page_set_child(lwi_page *page, size_t number, lwi_page *child)
{
    if (number == 0)
        atomic_store_explicit(&page->first_child, child, memory_order_release);
    else
        lwi_word_set(lwi_payload_at(page, lwi_shape_of(page), number - 1, 1), (uintptr_t)child);
}

size_t lwi_page_read_key(lwi_page *page, size_t position, size_t payload_words, lwi_key_room *key)
{
    const lwi_shape shape = lwi_shape_of(page);
    const uint64_t slot = lwi_word_get(&lwi_slots_of(page, shape)[position]);
    lwi_read_prefix(page, shape, key);
    return lwi_read_suffix(shape, slot, lwi_words_of(page) + (uint16_t)slot + payload_words, key);
}
