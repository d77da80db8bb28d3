/* What a thread wrote before it stored a value is visible to the thread that gets the value. Only
 * the structure orders these accesses, so this is at its sharpest under ThreadSanitizer. */
#include "tests/structures/subject.h"

enum { LETTERS = 15 };
enum { BY_REMOVE, BY_GET, BY_FOREACH, BY_UPDATE, BY_PUT, WAYS };

typedef struct {
    subject subject;
    uint64_t *letters; /* their addresses are the values */
    uint64_t wanted;
    void *found;
} post;

static bool store_letter(void **value, bool present, void *letter)
{
    (void)present;
    *value = letter;
    return true;
}

static void write_letter(const post *office, uint64_t key)
{
    uint64_t *letter = &office->letters[key];
    *letter = ~key;
    const uint64_t way = office->subject.kind >= FIRST_WITH_UNIQUE_KEYS ? key % 3 : 0;
    const int error = way == 0   ? subject_insert(office->subject, key, letter)
                      : way == 1 ? subject_put(office->subject, key, letter, NULL)
                                 : subject_update(office->subject, key, store_letter, letter);
    require_equal(error, 0);
}

static bool look_in_walk(uint64_t key, void *value, void *context)
{
    post *office = context;
    if (key == office->wanted) {
        require_equal(*(const uint64_t *)value, ~key);
        office->found = value;
    }
    return !office->found;
}

static bool look_in_update(void **value, bool present, void *context)
{
    post *office = context;
    if (present)
        look_in_walk(office->wanted, *value, office);
    return present;
}

static void look_for_letter(post *office, int way)
{
    const subject self = office->subject;
    if (way == BY_REMOVE)
        subject_remove(self, office->wanted, &office->found);
    else if (way == BY_GET)
        subject_get(self, office->wanted, &office->found);
    else if (way == BY_FOREACH)
        subject_foreach(self, look_in_walk, office);
    else if (way == BY_UPDATE)
        subject_update(self, office->wanted, look_in_update, office);
    else
        subject_put(self, office->wanted, NULL, &office->found);
}

static cue written[LETTERS], taken[LETTERS];

/* In step, so that no later call can order an earlier letter by accident. */
static void write_or_read(size_t index, void *context)
{
    post *office = context;
    const int kind = office->subject.kind;
    const int ways = kind >= FIRST_WITH_UNIQUE_KEYS ? WAYS
                     : kind >= FIRST_WITH_KEYS      ? BY_UPDATE
                                                    : 1;
    for (uint64_t key = 0; key < LETTERS; key++) {
        if (index == 0) {
            write_letter(office, key);
            doze(MICROSECOND); /* a cue orders nothing, and must not outrun the letter */
            cue_give(&written[key]);
            cue_await(&taken[key]);
            continue;
        }
        cue_await(&written[key]);
        office->wanted = key;
        office->found = NULL;
        look_for_letter(office, (int)key % ways);
        require(office->found && *(const uint64_t *)office->found == ~key);
        cue_give(&taken[key]);
    }
}

START_TEST(a_value_brings_its_writes_along)
{
    uint64_t letters[LETTERS] = {0};
    post office = {.subject = subject_create(_i), .letters = letters};
    act_together(2, write_or_read, &office);
    subject_destroy(office.subject);
}
END_TEST

SUITE_FOR_EACH_LOCK("visibility")
{
    tcase_add_loop_test(tests, a_value_brings_its_writes_along, FIRST_WITH_VALUES, end_of_kinds());
}
