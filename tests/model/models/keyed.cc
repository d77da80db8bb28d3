/* Version-checked reads in the maps and the tree, while the memory under them is emptied, given up
 * and used again; and the lists, which free what another thread is about to reach.
 *
 * Each model is a script: what is done first, and then what each thread does. A word of it is a
 * sign and a key, or a range of keys such as +1:5.
 *
 *   +  insert, which must succeed     !  get, which must find the key
 *   -  remove, which must succeed     ?  get, which may
 *   =  put a new value                *  get; of two threads that do so, one sees the outcome
 *   r  reserve that many entries      w  walk, which must meet every untouched key, and none twice
 *
 * A value that is found must be one that was stored under its key. */
#include <stdlib.h>
#include <string.h>

#include "structures/hash.h"
#include "tests/model/models/support.h"

namespace model
{
namespace
{

constexpr unsigned KEYS = 24;

/* The real keys rise with the scripts' numbers, and collide in a map of two segments: those below
 * 20 share a segment and a home group, and the odd ones a tag, as do the even ones. */
uint64_t real_keys[KEYS];

void choose_keys()
{
    const uint64_t segment_bit = UINT64_C(1) << 63, group_and_tag_bits = 0xff;
    uint64_t key = 0;
    for (unsigned number = 0; number < KEYS; number++) {
        const uint64_t wanted = (number < 20 ? 0 : segment_bit) | (number % 2 ? 0x40 : 0);
        while ((lwi_hash(++key, HASH_SEED) & (segment_bit | group_and_tag_bits)) != wanted)
            continue;
        real_keys[number] = key;
    }
}

struct calls {
    void *(*create)(const lw_lock_type *);
    void (*destroy)(void *);
    int (*insert)(void *, uint64_t, void *);
    bool (*get)(void *, uint64_t, void **);
    bool (*remove)(void *, uint64_t, void **);
    int (*walk)(void *, lw_visit_fn *, void *);
    int (*put)(void *, uint64_t, void *, void **);
    int (*reserve)(void *, size_t);
    bool sorted;
};

/* A call on a structure, taking it as void *. */
template <auto call> struct untyped;
template <typename Result, typename T, typename... Arguments, Result (*call)(T *, Arguments...)>
struct untyped<call> {
    static Result apply(void *self, Arguments... arguments)
    {
        return call(static_cast<T *>(self), arguments...);
    }
};

/* The same for lw_strmap, whose string is the key's bytes. */
template <auto call, typename... Arguments>
auto by_string(void *self, uint64_t key, Arguments... arguments)
{
    return call(static_cast<lw_strmap *>(self), &key, sizeof key, arguments...);
}

int walk_strings(void *self, lw_visit_fn *visit, void *context)
{
    struct walk {
        lw_visit_fn *visit;
        void *context;
    } outer = {visit, context};
    const auto decode = [](const void *bytes, size_t, void *value, void *passed) {
        const walk *inner = static_cast<walk *>(passed);
        return inner->visit(*static_cast<const uint64_t *>(bytes), value, inner->context);
    };
    return lw_strmap_foreach(static_cast<lw_strmap *>(self), decode, &outer);
}

constexpr calls MAP = {[](const lw_lock_type *type) -> void * { return lw_map_create(type); },
                       untyped<lw_map_destroy>::apply,
                       untyped<lw_map_insert>::apply,
                       untyped<lw_map_get>::apply,
                       untyped<lw_map_remove>::apply,
                       untyped<lw_map_foreach>::apply,
                       untyped<lw_map_put>::apply,
                       untyped<lw_map_reserve>::apply,
                       false};

constexpr calls STRMAP = {[](const lw_lock_type *type) -> void * { return lw_strmap_create(type); },
                          untyped<lw_strmap_destroy>::apply,
                          by_string<lw_strmap_insert, void *>,
                          by_string<lw_strmap_get, void **>,
                          by_string<lw_strmap_remove, void **>,
                          walk_strings,
                          by_string<lw_strmap_put, void *, void **>,
                          untyped<lw_strmap_reserve>::apply,
                          false};

constexpr calls BTREE = {[](const lw_lock_type *type) -> void * { return lw_btree_create(type); },
                         untyped<lw_btree_destroy>::apply,
                         untyped<lw_btree_insert>::apply,
                         untyped<lw_btree_get>::apply,
                         untyped<lw_btree_remove>::apply,
                         untyped<lw_btree_foreach>::apply,
                         untyped<lw_btree_put>::apply,
                         untyped<lw_btree_reserve>::apply,
                         true};

constexpr calls LIST = {
    [](const lw_lock_type *type) -> void * { return lw_list_create_coupled(type, 2); },
    untyped<lw_list_destroy>::apply,
    untyped<lw_list_insert>::apply,
    untyped<lw_list_get>::apply,
    untyped<lw_list_remove>::apply,
    untyped<lw_list_foreach>::apply,
    nullptr,
    nullptr,
    false};

struct script {
    const char *name;
    const calls &structure;
    unsigned bound;
    const char *first;
    const char *threads[MOST_THREADS];
};

/* A table of one group grows at the seventh entry, and one of two shrinks at one entry. A node of
 * the tree holds four keys, and is joined to its neighbour when one is left. */
const script SCRIPTS[] = {
    {"map/first-table", MAP, 3, "", {"+1 !1", "?1 ?1"}},
    {"map/slot-reused", MAP, 3, "+1", {"-1 +3 -3 +1", "?1 ?3"}},
    {"map/value-replaced", MAP, 3, "+1", {"=1 =1", "!1 !1"}},
    {"map/overflow", MAP, 2, "+1:9", {"-1 -8 +10 +11", "!9 ?8 ?11"}},
    {"map/grow", MAP, 2, "+1:6", {"+7 -2", "!1 ?7 !6"}},
    {"map/shrink-and-reuse", MAP, 2, "+1:7 -3:7", {"-1 +3:8", "!2 ?1"}},
    {"map/there-and-back", MAP, 2, "+1:2 -1", {"r5 r0 +3 r5", "!2 ?3"}},
    {"map/both-insert", MAP, 3, "+1 +21", {"+2 *20", "+20 *2"}},
    {"map/both-replace", MAP, 3, "+1 +21", {"=1 *21", "=21 *1"}},
    {"map/both-remove", MAP, 3, "+1 +21", {"-1 *21", "-21 *1"}},
    {"map/level-shared", MAP, 2, "+1:6", {"+7 -1:6", "+20 !20 ?7"}},
    {"map/two-writers", MAP, 1, "+1:6", {"+7 -1", "+8 =2", "!2 ?7 w"}},
    {"map/two-readers", MAP, 1, "+1:2", {"-1 r5 r0 +3", "!2", "?1 ?3"}},

    {"strmap/record-freed", STRMAP, 2, "+1:2", {"-1 +3 =2", "?1 !2 ?3"}},
    {"strmap/walk", STRMAP, 2, "+1:3", {"=2 -1 -2", "w"}},
    {"strmap/two-walks", STRMAP, 2, "+1:2", {"-1", "w", "w"}},

    {"btree/pairs-shift", BTREE, 2, "+2:4", {"+1 -2 =3", "!3 ?2"}},
    {"btree/root-splits", BTREE, 2, "+1:4", {"+5", "!4 ?5"}},
    {"btree/leaf-splits", BTREE, 2, "+1:6", {"+7", "!6 !3 ?7"}},
    {"btree/root-collapses", BTREE, 1, "+1:5 -5", {"-1 -2 +5:7", "!4 !3"}},
    {"btree/node-reused", BTREE, 1, "+5:11 -11", {"-7 -8 +1:4", "!9 ?8 !10"}},
    {"btree/three-levels", BTREE, 1, "+1:13", {"-1 -2 -3", "!4 !8"}},
    {"btree/scan", BTREE, 1, "+1:7", {"-3 +8:9", "w"}},
    {"btree/both-insert", BTREE, 2, "+2:6 -5", {"+1 *7", "+7 *1"}},
    {"btree/both-split", BTREE, 1, "+1:6", {"+7 !7", "+8 =5"}},
    {"btree/both-join", BTREE, 1, "+1:7 -7", {"-1 +1", "-4 -5"}},
    {"btree/two-writers", BTREE, 1, "+1:6", {"-1 -2", "+7 =3", "!4 w"}},

    {"list/guard-freed", LIST, 3, "+1:5", {"-4 -3 +6", "!1 ?3"}},
    {"list/two-removers", LIST, 2, "+1:6", {"-4 -1", "-3 -5", "w"}},
};

/* Calls act(sign, key) for each key of each word. */
template <typename Action> void follow(const char *words, Action act)
{
    while (words && *words) {
        const char sign = *words;
        char *end = nullptr;
        const unsigned long first = sign == 'w' ? 0 : strtoul(words + 1, &end, 10);
        const unsigned long last = end && *end == ':' ? strtoul(end + 1, nullptr, 10) : first;
        for (unsigned long key = first; key <= last; key++)
            act(sign, key);
        words += strcspn(words, " ");
        words += strspn(words, " ");
    }
}

const script &script_named(const char *name)
{
    const script *found = SCRIPTS;
    while (found->name != name)
        found++;
    return *found;
}

class scripted : public scenario
{
  public:
    explicit scripted(const entry &plan)
        : text(script_named(plan.name)), structure(text.structure),
          self(structure.create(plan.lock))
    {
        follow(text.first, [this](char sign, size_t key) { perform(0, sign, key); });
        for (const char *words : text.threads)
            follow(words, [this](char sign, size_t key) { touched[key] |= !!strchr("+-=", sign); });
    }

    ~scripted() override
    {
        memset(touched, 0, sizeof touched);
        walk();
        for (size_t key = 0; key < KEYS; key++)
            CHECK(!get(key) == !present[key]);
        CHECK(!looked_at[0] || saw[0] == get(looked_at[0]) || saw[1] == get(looked_at[1]));
        structure.destroy(self);
    }

    void run(int thread) override
    {
        follow(text.threads[thread], [=](char sign, size_t key) { perform(thread, sign, key); });
    }

  private:
    const script &text;
    const calls &structure;
    void *self;
    bool touched[KEYS] = {};
    int present[KEYS] = {}; /* each changed by one thread at most */
    size_t looked_at[MOST_THREADS] = {};
    void *saw[MOST_THREADS] = {};
    parcel parcels[MOST_THREADS][32];
    int parcels_used[MOST_THREADS] = {};

    void *value_for(int thread, size_t key)
    {
        return parcels[thread][parcels_used[thread]++].pack(key);
    }

    /* NULL if the key is absent. */
    void *get(size_t key) const
    {
        void *value = nullptr;
        CHECK(!structure.get(self, real_keys[key], &value) || parcel::open(value) == key);
        return value;
    }

    struct sightings {
        bool sorted;
        uint64_t keys; /* a bit for each */
    };

    static bool see(uint64_t real_key, void *value, void *context)
    {
        sightings &seen = *static_cast<sightings *>(context);
        const uint64_t key = parcel::open(value);
        CHECK(real_key == real_keys[key]);
        CHECK((seen.sorted ? seen.keys >> key : seen.keys >> key & 1) == 0);
        seen.keys |= UINT64_C(1) << key;
        return true;
    }

    void walk() const
    {
        sightings seen = {structure.sorted, 0};
        CHECK(structure.walk(self, see, &seen) == 0);
        for (size_t key = 0; key < KEYS; key++)
            CHECK(touched[key] || !(seen.keys >> key & 1) == !present[key]);
    }

    void perform(int thread, char sign, size_t key)
    {
        void *old;
        switch (sign) {
        case '+':
            CHECK(structure.insert(self, real_keys[key], value_for(thread, key)) == 0);
            present[key] = 1;
            break;
        case '-':
            CHECK(structure.remove(self, real_keys[key], &old) && parcel::open(old) == key);
            present[key] = 0;
            break;
        case '=':
            CHECK(structure.put(self, real_keys[key], value_for(thread, key), &old) == 0);
            CHECK(parcel::open(old) == key);
            break;
        case 'r':
            CHECK(structure.reserve(self, key) == 0);
            break;
        case 'w':
            walk();
            break;
        case '*':
            looked_at[thread] = key;
            saw[thread] = get(key);
            break;
        default:
            CHECK(get(key) || sign == '?');
        }
    }
};

} // namespace

void add_keyed_models()
{
    choose_keys();
    for (const script &each : SCRIPTS) {
        const int threads = each.threads[2] ? 3 : 2;
        add<scripted>(each.name, plain_lock(), threads, each.bound);
        if (&each.structure == &LIST) /* whose readers hold the shared side of what is freed */
            add<scripted>(each.name, lw_lock_type_find("rw"), threads, 1);
    }
}

} // namespace model
