/* lw_cache: eviction, expiry, loads, puts, removals and spreading against each other. A value that
 * is released too early shows as a race or a use after free, and one that never is as a leak.
 *
 * Each model is a script: what is done first, what each thread does, and what is done last. A word
 * of it is a sign and a key. Even keys are in one shard and odd ones in the other, and those of a
 * shard have one hash. A fifth entry makes the cache spread.
 *
 *   =  put                 H  put with the whole capacity as weight
 *   e  put, to expire at the first leap             E  at the second
 *   !  get, which must hit      ?  which may        _  which must miss
 *   p  get, which must find what was put, and not what was loaded
 *   l  load      t  load, with a deadline      f  load, with a loader that fails
 *   R  load, with a loader that waits for the cue
 *   -  remove    x  remove, with no memory to retire the value
 *   c  clear     ~  let the clock leap      g  give the cue      a  await a loader
 *   n  there have been so many loads      v  so many evictions, since any z */
#include "structures/guard/readers.h"
#include "structures/hash.h"
#include "tests/model/models/support.h"

namespace model
{
namespace
{

constexpr unsigned KEYS = 10;
constexpr uint64_t LEAP = 1000 * LWI_SECOND;

uint64_t real_keys[KEYS];

__attribute__((no_sanitize("thread"))) void choose_keys()
{
    const lwi_secrets secrets = lwi_secrets_from(HASH_SEED);
    uint64_t key = 0;
    for (unsigned number = 0; number < KEYS; number++) {
        do
            key++;
        while (lwi_hash_string(&secrets, reinterpret_cast<unsigned char *>(&key), sizeof key) % 2 !=
               number % 2);
        real_keys[number] = key;
    }
}

struct script {
    const char *name;
    unsigned bound;
    uint64_t capacity;
    const char *first, *threads[MOST_THREADS], *last;
};

#define SPREAD "=0 =1 =2 =3 =4 c0 "

constexpr script SCRIPTS[] = {
    {"cache/evict", 2, 1, "=0", {"?0 ?2", "=2 =0"}, "!0"},
    {"cache/replace", 2, 2, "=0", {"!0 !0", "=0 =0"}, "!0 v0"},
    {"cache/remove", 2, 2, "=0", {"?0 ?2", "-0 =2"}, "_0 !2"},
    {"cache/no-memory", 2, 2, "=0", {"x0", "H1 -1"}, "_0"},
    {"cache/clear", 1, 5, SPREAD "=0 =1", {"?1 =2", "c0"}, "_0 _1"},
    {"cache/two-puts", 1, 5, SPREAD "=0 =1", {"H2", "H3"}, ""},
    {"cache/expire", 2, 2, "e0", {"?0", "~0 _0 =0"}, "!0"},
    {"cache/expire-or-put", 2, 2, "e0 ~0", {"?0", "=0"}, "!0"},
    {"cache/sweep", 2, 5, SPREAD "=1 =2 =3 =4 e0 ~0", {"=5", "E3"}, "z0 ~0 =6 v0"},
    {"cache/two-sweeps", 1, 5, SPREAD "=1 =3 =5 e0 e2 ~0", {"=7", "=9"}, "_0 _2"},
    {"cache/spread", 1, 5, "=0 =1 =2 e3", {"=4 -1", "!0 ?1 =2"}, "~0 =5 =6 v0"},
    {"cache/spread-and-evict", 1, 5, "=0 =1 =2 =3", {"=4", "H5"}, ""},
    {"cache/spread-and-load", 1, 9, "=0 =1 =2 =3", {"l5", "=4 l5"}, "!5 n1"},
    {"cache/load", 2, 1, "", {"l0", "l0"}, "!0 n1"},
    {"cache/load-by-three", 1, 1, "", {"l0", "l0", "t0"}, "!0 n1"},
    {"cache/load-times-out", 2, 1, "", {"R0", "a0 t0 g0"}, "!0 n1"},
    {"cache/load-fails", 2, 1, "", {"f0", "f0"}, "_0 l0"},
    {"cache/load-and-evict", 2, 1, "", {"l0 =2", "l0"}, ""},
    {"cache/load-and-put", 1, 2, "", {"l0", "l0", "=0"}, "p0"},
    {"cache/load-and-remove", 1, 2, "", {"R0", "a0 -0 g0", "a0 t0 -0"}, "_0"},
};

struct scripted : scenario {
    const script &plan;
    lw_cache *cache;
    uint64_t start, earlier_evictions = 0;
    _Atomic(uint32_t) loads = {};
    cue is_loading, may_finish;

    struct object : parcel {
        uint64_t expiry;
        bool was_loaded;
    };

    struct request {
        scripted *self;
        char sign;
        unsigned number;
    };

    static const script &script_named(const char *name)
    {
        const script *each = SCRIPTS;
        while (each->name != name)
            each++;
        return *each;
    }

    explicit scripted(const entry &subject) : plan(script_named(subject.name))
    {
        set_trait(CLOCK_LEAPS, false);
        set_trait(GRANTS_MEMBARRIER, true); /* the guards' own models go without */
        start = lw_now();
        cache = lw_cache_create(
            subject.lock, plan.capacity, [](void *value, void *) { lwi_free(value); }, nullptr);
        follow(plan.first);
    }

    ~scripted() override
    {
        CHECK(counts().weight <= plan.capacity);
        follow(plan.last);
        lw_cache_destroy(cache);
        CHECK(lw_retire_flush() == 0);
        for (lwi_reader *reader; (reader = lwi_readers.common.next); lwi_free(reader))
            lwi_readers.common.next = reader->next;
    }

    void run(int thread) override
    {
        follow(plan.threads[thread]);
    }

    void follow(const char *words)
    {
        for (; *words; words += words[2] ? 3 : 2)
            perform(words[0], static_cast<unsigned>(words[1] - '0'));
    }

    lw_cache_counts counts() const
    {
        lw_cache_counts now;
        lw_cache_statistics(cache, &now);
        return now;
    }

    static object *make(unsigned number, uint64_t expiry, bool was_loaded)
    {
        object *made = new_zeroed<object>();
        made->pack(number);
        made->expiry = expiry;
        made->was_loaded = was_loaded;
        return made;
    }

    static int fetch(const void *, size_t, lw_cache_item *item, void *context)
    {
        const request *asked = static_cast<request *>(context);
        atomic_fetch_add_explicit(&asked->self->loads, 1, memory_order_relaxed);
        if (asked->sign == 'R') {
            asked->self->is_loading.give();
            asked->self->may_finish.await();
        }
        if (asked->sign == 'f')
            return EIO;
        item->value = make(asked->number, LW_FOREVER, true);
        return 0;
    }

    void put(char sign, unsigned number)
    {
        const uint64_t expiry = sign == 'e'   ? start + LEAP / 2
                                : sign == 'E' ? start + LEAP + LEAP / 2
                                              : LW_FOREVER;
        CHECK(lw_cache_put(
                  cache, &real_keys[number], sizeof(uint64_t),
                  {make(number, expiry, false), sign == 'H' ? plan.capacity : 1, expiry}) == 0);
    }

    void get(char sign, unsigned number)
    {
        lw_guard guard;
        void *value;
        const uint64_t before = lw_now();
        if (!lw_cache_get(cache, &real_keys[number], sizeof(uint64_t), &guard, &value)) {
            CHECK(sign == '?' || sign == '_');
            return;
        }
        const object *found = static_cast<object *>(value);
        CHECK(sign != '_' && parcel::open(value) == number && found->expiry > before);
        CHECK(sign != 'p' || !found->was_loaded);
        lw_guard_leave(&guard);
    }

    void load(char sign, unsigned number)
    {
        lw_guard guard;
        void *value;
        request asked = {this, sign, number};
        const int error = lw_cache_load(cache, &real_keys[number], sizeof(uint64_t), &guard, &value,
                                        fetch, &asked, sign == 't' ? soon() : LW_FOREVER);
        CHECK(error == (sign == 'f' ? EIO : 0) || (sign == 't' && error == ETIMEDOUT));
        if (!error) {
            CHECK(parcel::open(value) == number);
            lw_guard_leave(&guard);
        }
    }

    void perform(char sign, unsigned number)
    {
        switch (sign) {
        case '=':
        case 'H':
        case 'e':
        case 'E':
            return put(sign, number);
        case '!':
        case '?':
        case '_':
        case 'p':
            return get(sign, number);
        case '-':
        case 'x':
            refuse_memory(sign == 'x');
            lw_cache_remove(cache, &real_keys[number], sizeof(uint64_t));
            return refuse_memory(false);
        case 'c':
            return lw_cache_clear(cache);
        case '~':
            return skip_time(LEAP);
        case 'g':
            return may_finish.give();
        case 'a':
            return is_loading.await();
        case 'n':
            return CHECK(atomic_load_explicit(&loads, memory_order_relaxed) == number);
        case 'v':
            return CHECK(counts().evictions == earlier_evictions + number);
        case 'z':
            earlier_evictions = counts().evictions;
            return;
        default:
            return load(sign, number);
        }
    }
};

} // namespace

void add_cache_models()
{
    choose_keys();
    for (const script &each : SCRIPTS)
        add<scripted>(each.name, plain_lock(), each.threads[2] ? 3 : 2, each.bound);
}

} // namespace model
