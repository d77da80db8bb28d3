/* The keyed structures under several threads at once. */
#include <errno.h>

#include "compare/support/random.h"
#include "tests/structures/subject.h"

/* A key's remainder says whose it is. Nobody touches the FIXED ones, and the rest come and go
 * between them in waves, so that nodes split and join and tables resize all the time. */
enum { WRITERS = 2, READER = WRITERS, WALKER, THREADS };
enum { PERIOD = 16, FIXED = 7, MOST_KEYS = 64 * PERIOD };

typedef struct {
    _Alignas(APART) uint64_t random;
    uint64_t next; /* where a writer's wave stands */
    bool removing;
    int64_t added[MOST_KEYS]; /* by this thread, less what it removed */
} player;

static struct {
    subject subject;
    uint64_t keys;
    player players[THREADS];
} game;

static void start_game(int kind, uint64_t keys)
{
    game.subject = subject_create(kind);
    game.keys = keys;
    for (size_t index = 0; index < THREADS; index++)
        game.players[index].random = index;
}

static void end_game(void)
{
    size_t size = 0;
    for (uint64_t key = 0; key < game.keys; key++) {
        int64_t copies = 0;
        for (size_t index = 0; index < THREADS; index++)
            copies += game.players[index].added[key];
        require(copies == 0 || copies == 1 || (copies > 1 && game.subject.kind < MAP));
        require_equal(subject_get(game.subject, key, NULL), copies > 0);
        size += (size_t)copies;
    }
    require_equal(subject_size(game.subject), size);
    subject_destroy(game.subject);
}

/* Only its owner changes a key, so the outcome of each call is known. */
static void write_own_key(size_t index)
{
    player *self = &game.players[index];
    const uint64_t key = self->next * WRITERS + index;
    if (++self->next == game.keys / WRITERS)
        self->next = 0;
    if (key % PERIOD != FIXED) {
        (self->removing ? subject_drain : subject_fill)(game.subject, key, key + 1);
        self->added[key] = !self->removing;
        require_equal(subject_get(game.subject, key, NULL), !self->removing);
    }
    self->removing ^= self->next == 0;
}

static void read_any_key(player *self)
{
    uint64_t key = random_below(random_next(&self->random), game.keys);
    if (key % 2 == 0)
        key = key / PERIOD * PERIOD + FIXED;
    void *value;
    if (subject_get(game.subject, key, &value))
        require(value == as_value(key));
    else
        require(key % PERIOD != FIXED);
}

typedef struct {
    uint64_t lowest_next;
    bool seen[MOST_KEYS];
} walk;

static bool note_visit(uint64_t key, void *value, void *context)
{
    walk *so_far = context;
    require(key < game.keys && value == as_value(key) && !so_far->seen[key]);
    require(key >= so_far->lowest_next || game.subject.kind < FIRST_WITH_ORDER);
    so_far->seen[key] = true;
    so_far->lowest_next = key + 1;
    return true;
}

static void walk_keys(player *self)
{
    uint64_t first = 0;
    uint64_t last = game.keys - 1;
    walk so_far = {0};
    if (game.subject.kind >= FIRST_WITH_ORDER && random_next(&self->random) % 4 != 0) {
        so_far.lowest_next = first = random_below(random_next(&self->random), game.keys);
        last = first + random_below(random_next(&self->random), game.keys - first);
        require_equal(subject_scan(game.subject, first, last, note_visit, &so_far), 0);
        require(so_far.lowest_next <= last + 1);
    } else {
        require_equal(subject_foreach(game.subject, note_visit, &so_far), 0);
    }
    for (uint64_t key = first; key <= last; key++)
        require(so_far.seen[key] || key % PERIOD != FIXED);
}

static void play_part(size_t index, void *unused)
{
    (void)unused;
    if (index == READER)
        read_any_key(&game.players[index]);
    else if (index == WALKER)
        walk_keys(&game.players[index]);
    else
        write_own_key(index);
}

START_TEST(misses_no_untouched_key_beside_writers)
{
    start_game(_i, _i < MAP ? 2 * PERIOD : _i > MAP && _i < BTREE ? MOST_KEYS / 4 : MOST_KEYS);
    for (uint64_t key = FIXED; key < game.keys; key += PERIOD) {
        subject_fill(game.subject, key, key + 1);
        game.players[READER].added[key] = 1;
    }
    act_for(stress_ns(), THREADS, play_part, NULL);
    end_game();
}
END_TEST

typedef struct {
    uint64_t key;
    int64_t *added;
} toggle;

static bool toggle_key(void **value, bool present, void *context)
{
    const toggle *change = context;
    require(*value == (present ? as_value(change->key) : NULL));
    *value = as_value(change->key);
    *change->added += present ? -1 : 1;
    return !present;
}

/* All threads want the same few keys. In the end, successes must add up to what is there. */
static void contest_a_key(size_t index, void *unused)
{
    (void)unused;
    player *self = &game.players[index];
    const uint64_t random = random_next(&self->random);
    const uint64_t key = 1 + random_below(random, game.keys - 1);
    const uint64_t call = random % (game.subject.kind >= FIRST_WITH_UNIQUE_KEYS ? 7 : 3);
    void *value = NULL;
    if (call == 0) {
        const int error = subject_insert(game.subject, key, as_value(key));
        require(error == 0 || error == EEXIST);
        self->added[key] += error == 0;
    } else if (call <= 2) {
        self->added[key] -= subject_remove(game.subject, key, &value);
    } else if (call == 3) {
        require_equal(subject_put(game.subject, key, as_value(key), &value), 0);
        self->added[key] += value == NULL;
    } else if (call == 4 && random % 64 == 0) {
        require_equal(subject_reserve(game.subject, random % 128 ? 0 : 500), 0);
    } else {
        toggle change = {key, &self->added[key]};
        require_equal(subject_update(game.subject, key, toggle_key, &change), 0);
    }
    require(value == NULL || value == as_value(key));
}

START_TEST(gives_each_contested_key_to_one_thread)
{
    start_game(_i, _i < MAP ? 12 : 70);
    act_for(stress_ns(), 3, contest_a_key, NULL);
    end_game();
}
END_TEST

SUITE_FOR_EACH_LOCK("concurrent")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, misses_no_untouched_key_beside_writers, FIRST_WITH_KEYS,
                        end_of_kinds());
    tcase_add_loop_test(tests, gives_each_contested_key_to_one_thread, FIRST_WITH_KEYS,
                        end_of_kinds());
}
