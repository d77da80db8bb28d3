/* Version-checked reads in the maps and the trees, while the memory under them is emptied, given up
 * and used again; and the lists, which free what another thread is about to reach.
 *
 * Each model is a script: what is done first, and then what each thread does. A word of it is a
 * sign and a key, or a range of keys such as +1:5.
 *
 *   +  insert, which must succeed     !  get, which must find the key
 *   -  remove, which must succeed     ?  get, which may
 *   =  put a new value                *  get; of two threads that do so, one sees the outcome
 *   <  floor, which may pass no untouched key      >  ceiling, likewise
 *   [  pop the first, up to the key    ]  pop the last, down to it; each must succeed
 *   m  get_many of the key and the next, like ?      M  the same, like *
 *   r  reserve that many entries      w  walk, which must meet every untouched key, and none twice
 *   i  insert, which must lose, and give the winner      x  remove_if, which must take just the key
 *
 * A value that is found must be whole, and one that was stored under its key. */
#include <stdlib.h>
#include <string.h>

#include "structures/hash.h"
#include "tests/model/models/adapters.h"
#include "tests/model/models/support.h"

namespace model
{
namespace
{

constexpr unsigned KEYS = 24;

/* The real keys rise with the scripts' numbers, and collide in a map of two segments: those below
 * 20 share a segment, a home group and a favourite slot, and the odd ones a tag, as do the even
 * ones. In a dict, all those of a segment have one hash. */
uint64_t real_keys[KEYS];

/* A dict's key is the real key, so many times over. */
constexpr size_t LONG_WORDS = 3, HUGE_WORDS = 17;

/* Whether the key has that segment as a word, as a short string and as a long one. */
__attribute__((no_sanitize("thread"))) bool dicts_agree(uint64_t key, uint64_t segment)
{
    const lwi_secrets secrets = lwi_secrets_from(HASH_SEED);
    const uint64_t words[LONG_WORDS] = {key, key, key};
    const uint64_t as_word = lwi_hash_end(lwi_hash_pair(&secrets, 0, 0, key));
    const uint64_t as_short = lwi_hash_end(lwi_hash_pair(&secrets, 0, key, UINT64_C(8) << 48) ^
                                           lwi_hash_pair(&secrets, 1, 0, 0));
    const uint64_t as_long =
        lwi_hash_bytes(&secrets, reinterpret_cast<const unsigned char *>(words), sizeof words);
    return as_word % 2 == segment && as_short % 2 == segment && as_long % 2 == segment;
}

__attribute__((no_sanitize("thread"))) void choose_keys()
{
    const uint64_t segment_bit = 1, slot_and_tag_bits = 0xf00000000000ff00;
    uint64_t key = 0;
    for (unsigned number = 0; number < KEYS; number++) {
        const uint64_t wanted = (number < 20 ? 0 : segment_bit) | (number % 2 ? 0x4000 : 0);
        while ((lwi_hash(++key, HASH_SEED) & (segment_bit | slot_and_tag_bits)) != wanted ||
               !dicts_agree(key, wanted & segment_bit))
            continue;
        real_keys[number] = key;
    }
}

constexpr const calls &SHORT_KEYS = calls_of<dict_of<0, 1, 1>>::all;
constexpr const calls &LONG_KEYS = calls_of<dict_of<0, LONG_WORDS, 1>>::all;
constexpr const calls &HUGE_KEYS = calls_of<dict_of<0, HUGE_WORDS, 1>>::all;
/* The version has a word to itself in the first, and shares the key's last in the second. */
constexpr const calls &WIDE = calls_of<dict_of<8, 1, 2>>::all;
constexpr const calls &WIDE_BY_STRING = calls_of<dict_of<0, 1, 2>>::all;

constexpr const calls &INDEX = calls_of<index_of<1, 1>>::all;
constexpr const calls &INDEX_FALLING = calls_of<index_of<1, 1, false>>::all;
/* Three of its entries fill the smallest page. */
constexpr const calls &INDEX_WIDE = calls_of<index_of<2, 2>>::all;

constexpr calls MAP = {[](const lw_lock_type *type) -> void * { return lw_map_create(type); },
                       untyped<lw_map_destroy>::apply,
                       untyped<lw_map_insert>::apply,
                       untyped<lw_map_get>::apply,
                       untyped<lw_map_remove>::apply,
                       untyped<lw_map_foreach>::apply,
                       untyped<lw_map_put>::apply,
                       untyped<lw_map_reserve>::apply,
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

/* A group has two slots. A map's first table holds 4 entries and its second 7; then it spreads,
 * into tables of 7. Those double at 8 entries and at 14, and one of 13 shrinks at one entry. A node
 * of the tree holds four keys, and is joined to its neighbour when one is left. The version of a
 * dict's slot wraps at every second write. A page of the index holds four keys too, and keys that
 * come in order leave it full. */
const script SCRIPTS[] = {
    {"map/first-entry", MAP, 3, "", {"+1 !1", "?1 ?1"}},
    {"map/slot-reused", MAP, 3, "+1", {"-1 +3 -3 +1", "?1 ?3"}},
    {"map/value-replaced", MAP, 3, "+1", {"=1 =1", "!1 !1"}},
    {"map/overflow", MAP, 2, "+1:3", {"-1 -3 +5 +4", "?3 !2 ?4"}},
    {"map/overflow-slot-reused", MAP, 2, "+1:3", {"-3 +5", "?3 ?5"}},
    {"map/grow", MAP, 2, "+1:4", {"+5 -2", "!1 ?5 !4"}},
    {"map/spread", MAP, 2, "+1:6 +20", {"+21 -2", "!1 ?21 =20"}},
    {"map/grow-spread", MAP, 2, "r8 +1:7", {"+8 -2", "!1 ?8 !7"}},
    {"map/shrink-and-reuse", MAP, 2, "+1:8 -3:8", {"-1 +3:9", "!2 ?1"}},
    {"map/there-and-back", MAP, 2, "r8 +2", {"r12 r0 +3 r12", "!2 ?3"}},
    {"map/back-and-there", MAP, 2, "r12 +2", {"r0 +3 r12 +4", "!2 ?3"}},
    {"map/get-many", MAP, 2, "r8 +1", {"-1 +3 -3 +1 =1", "m1 m2"}},
    {"map/get-many-moved", MAP, 2, "r8 +1", {"r12 r0 +2", "m1"}},
    {"map/get-many-slot-reused", MAP, 3, "+1", {"-1 +3", "m3"}},
    {"map/get-many-both-insert", MAP, 1, "r8", {"+2 M20", "+20 M2"}},
    {"map/get-many-both-replace", MAP, 1, "r8 +1 +21", {"=1 M21", "=21 M1"}},
    {"map/both-replace-overflowed", MAP, 1, "r8 +1 +3 +5 +21 +23 +20", {"=5 *20", "=20 *5"}},
    {"map/both-insert", MAP, 3, "r8 +1 +21", {"+2 *20", "+20 *2"}},
    {"map/both-overflow", MAP, 2, "r8 +1:2 +20:21", {"+3 *22", "+22 *3"}},
    {"map/both-replace", MAP, 3, "r8 +1 +21", {"=1 *21", "=21 *1"}},
    {"map/both-remove", MAP, 3, "r8 +1 +21", {"-1 *21", "-21 *1"}},
    {"map/level-shared", MAP, 2, "r8 +1:7", {"+8 -1:7", "+20 !20 ?8"}},
    {"map/two-writers", MAP, 1, "+1:7", {"+8 -1", "+9 =2", "!2 ?8 w"}},
    {"map/two-readers", MAP, 1, "r8 +1:2", {"-1 r12 r0 +3", "!2", "?1 ?3"}},

    {"dict/slot-reused", SHORT_KEYS, 2, "+1", {"-1 +3 -3 +1", "?1 ?3"}},
    {"dict/record-freed", LONG_KEYS, 2, "+1:3 -3", {"-1 +3 =2", "?1 !2 ?3"}},
    {"dict/record-reused", LONG_KEYS, 2, "+1:2 -2", {"?3", "-1 +3"}},
    {"dict/huge-key", HUGE_KEYS, 1, "+1", {"-1 +2", "?1 ?2"}},
    {"dict/spread", LONG_KEYS, 1, "+1:3 -3", {"r8 -1 +3 =2", "?1 !2 ?3"}},
    {"dict/records-moved", LONG_KEYS, 1, "r12 +1", {"r0 =1 +2", "!1 ?2"}},
    {"dict/both-replace", SHORT_KEYS, 2, "r8 +1 +21", {"=1 *21", "=21 *1"}},
    {"dict/walk", LONG_KEYS, 2, "+1:3", {"=2 -1 -2", "w"}},
    {"dict/two-walks", SHORT_KEYS, 1, "+1:2", {"-1", "w", "w"}},
    {"dict/walk-across-spread", SHORT_KEYS, 2, "+1:2 +20", {"r8 -1", "w"}},
    {"dict/remove-if", LONG_KEYS, 1, "+1:2 +20", {"x1 x20", "r8 ?1 =2"}},
    {"dict/wide-replaced", WIDE, 3, "+1", {"=1", "!1 !1"}},
    {"dict/wide-read-under-lock", WIDE_BY_STRING, 2, "+1", {"=1 =1 r8 =1", "!1"}},
    {"dict/wide-slot-reused", WIDE_BY_STRING, 2, "+1", {"=1 -1 +3", "?1 ?3"}},
    {"dict/wide-moved", WIDE, 1, "r8 +1", {"=1 r12 =1 r0", "!1 !1"}},
    {"dict/wide-both-replace", WIDE, 2, "r8 +1 +21", {"=1 *21", "=21 *1"}},
    {"dict/wide-winner", WIDE, 2, "+1", {"=1 =1", "i1"}},
    {"dict/wide-version-wraps", WIDE, 3, "+1 =1", {"=1 =1 =1", "!1"}},

    {"btree/pairs-shift", BTREE, 2, "+2:4", {"+1 -2 =3", "!3 ?2"}},
    {"btree/root-splits", BTREE, 2, "+1:4", {"+5", "!4 ?5"}},
    {"btree/leaf-splits", BTREE, 2, "+1:6", {"+7", "!6 !3 ?7"}},
    {"btree/root-collapses", BTREE, 1, "+1:5 -5", {"-1 -2 +5:7", "!4 !3"}},
    {"btree/node-reused", BTREE, 1, "+5:11 -11", {"-7 -8 +1:4", "!9 ?8 !10"}},
    {"btree/three-levels", BTREE, 1, "+1:13", {"-1 -2 -3", "!4 !8"}},
    {"btree/scan", BTREE, 1, "+1:7", {"-3 +8:9", "w"}},
    {"btree/both-insert", BTREE, 2, "+2:6 -5", {"+1 *7", "+7 *1"}},
    {"btree/both-replace", BTREE, 2, "+1:5", {"=1 *5", "=5 *1"}},
    {"btree/both-split", BTREE, 1, "+1:6", {"+7 !7", "+8 =5"}},
    {"btree/both-join", BTREE, 1, "+1:7 -7", {"-1 +1", "-4 -5"}},
    {"btree/two-writers", BTREE, 1, "+1:6", {"-1 -2", "+7 =3", "!4 w"}},
    {"btree/floor-across", BTREE, 1, "+1:2 +4:7", {"-4 +3 -2", "<4 >3"}},
    {"btree/floor-past-empty", BTREE, 1, "+1:7 -5", {"-4", "-3", "<5 >2"}},
    {"btree/both-pop", BTREE, 1, "+1:6", {"[4 [4", "[4 ]4"}},
    {"btree/pop-beside-split", BTREE, 2, "+2:5", {"+1", "]5 [2"}},

    {"index/slots-shift", INDEX, 2, "+2:4", {"+1 -2 =3", "!3 ?2"}},
    {"index/cell-reused", INDEX_WIDE, 2, "+1:2", {"-2 +3", "?2 ?3"}},
    {"index/value-replaced", INDEX, 2, "+1", {"=1 =1", "!1 i1 w"}},
    {"index/wide-replaced", INDEX_WIDE, 2, "+1", {"=1 =1", "!1 i1 w"}},
    {"index/page-grows", INDEX_WIDE, 1, "+1:3", {"+4 =2", "!2 ?4"}},
    {"index/root-splits", INDEX, 2, "+1:2 +4:5", {"+3", "!4 ?3"}},
    {"index/leaf-splits", INDEX, 1, "+1:5 +7:9", {"+6", "!8 !4 ?6"}},
    {"index/root-lowered", INDEX, 1, "+1:5", {"-5 +6", "!4 ?6"}},
    {"index/page-reused", INDEX, 1, "+5:13 -6:7 -10:11", {"-9 +1:3", "!12 !8"}},
    {"index/three-levels", INDEX, 1, "+1:20", {"+21 -21", "!20 ?21"}},
    {"index/scan", INDEX_WIDE, 1, "+1:2 +4:6", {"+3 -6", "w"}},
    {"index/scan-past-join", INDEX, 1, "+1:6 -2:3", {"-5 +2", "w"}},
    {"index/scan-falling", INDEX_FALLING, 1, "+1:2 +4:6", {"+3 -6", "w"}},
    {"index/both-insert", INDEX, 2, "+2:6 -3", {"+3 *7", "+7 *3"}},
    {"index/both-replace", INDEX, 2, "+1:5", {"=1 *5", "=5 *1"}},
    {"index/both-split", INDEX, 1, "+1:2 +5:6", {"+3 !3", "+4 =5"}},
    {"index/both-join", INDEX, 1, "+1:6 -2:3", {"-1 +1", "-5 -6"}},
    {"index/write-beside-join", INDEX, 1, "+1:6 -2:3", {"-5", "=6 +7", "!6"}},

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
            follow(words, [this](char sign, size_t key) { touch(sign, key); });
    }

    ~scripted() override
    {
        memset(touched, 0, sizeof touched);
        for (size_t key = 0; key < KEYS; key++)
            present[key] -= popped[key];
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
    int popped[KEYS] = {};  /* likewise */
    size_t looked_at[MOST_THREADS] = {};
    void *saw[MOST_THREADS] = {};
    parcel parcels[MOST_THREADS][32];
    int parcels_used[MOST_THREADS] = {};

    void touch(char sign, size_t key)
    {
        for (size_t each = 0; each < KEYS; each++)
            touched[each] |= sign == '['   ? each <= key
                             : sign == ']' ? each >= key
                                           : each == key && strchr("+-=x", sign);
    }

    /* Gives KEYS if there is none. */
    size_t find_by_order(decltype(lw_btree_floor) *find, size_t key) const
    {
        uint64_t found;
        void *value;
        if (!find(static_cast<lw_btree *>(self), real_keys[key], &found, &value))
            return KEYS;
        CHECK(found == real_keys[parcel::open(value)]);
        return parcel::open(value);
    }

    /* Gives what it found for the first key. */
    void *get_many(size_t key) const
    {
        void *values[2];
        bool found[2];
        lw_map_get_many(static_cast<lw_map *>(self), &real_keys[key], 2, values, found);
        for (size_t index = 0; index < 2; index++)
            CHECK(found[index] ? parcel::open(values[index]) == key + index
                               : touched[key + index] || !present[key + index]);
        return found[0] ? values[0] : nullptr;
    }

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

    static bool is_key(const void *key, size_t, const void *, void *wanted)
    {
        return *static_cast<const uint64_t *>(key) == *static_cast<uint64_t *>(wanted);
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
        case 'i':
            CHECK(parcel::open(structure.winner(self, real_keys[key])) == key);
            break;
        case 'x':
            CHECK(lw_dict_remove_if(static_cast<lw_dict *>(self), is_key, &real_keys[key]) == 1);
            present[key] = 0;
            break;
        case 'r':
            CHECK(structure.reserve(self, key) == 0);
            break;
        case '<':
        case '>':
            for (size_t found = find_by_order(sign == '<' ? lw_btree_floor : lw_btree_ceiling, key);
                 key != found && key < KEYS; sign == '<' ? key-- : key++)
                CHECK(touched[key] || !present[key]);
            break;
        case '[':
        case ']':
            key = find_by_order(sign == '[' ? lw_btree_pop_first : lw_btree_pop_last, key);
            CHECK(key < KEYS);
            popped[key] = 1;
            break;
        case 'M':
            looked_at[thread] = key;
            saw[thread] = get_many(key);
            break;
        case 'm':
            get_many(key);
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
