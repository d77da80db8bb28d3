#include <libcuckoo/cuckoohash_map.hh>

#include "compare/measure/peers/adapter.hh"

namespace
{

template <class Keys, class Value = Word> struct Cuckoo {
    using Map = libcuckoo::cuckoohash_map<typename Keys::Stored, Value, Keys, std::equal_to<>>;
    using Probe = typename Keys::Probe;
    using View = typename Keys::View;

    /* Half full, where inserts seldom displace anything. */
    static void *create(const lw_lock_type *, const workload *workload)
    {
        return new Map(workload->records ? 2 * workload->records : libcuckoo::DEFAULT_SIZE);
    }

    static int insert(void *map, uint64_t key, void *value)
    {
        return as<Map>(map).insert(View(Probe(key)), value_of<Value>(value)) ? 0 : EEXIST;
    }

    static bool get(void *map, uint64_t key, void **value)
    {
        return as<Map>(map).find_fn(View(Probe(key)),
                                    [=](const Value &found) { *value = found.read(key); });
    }

    static bool remove(void *map, uint64_t key)
    {
        return as<Map>(map).erase(View(Probe(key)));
    }

    static void replace(void *map, uint64_t key, void *value)
    {
        as<Map>(map).update_fn(View(Probe(key)), [=](Value &found) { found.write(value); });
    }

    static int count(void *map, uint64_t key)
    {
        as<Map>(map).upsert(
            View(Probe(key)), [](Value &found) { add_one(found); },
            value_of<Value>(number_as_value(1)));
        return 0;
    }

    static void walk(void *map, lw_visit_fn *visit, void *context)
    {
        for (const auto &[key, value] : as<Map>(map).lock_table())
            if (!visit(Keys::number(key), value.read(Keys::number(key)), context))
                break;
    }

    static constexpr keyed_calls calls{
        insert, get,   remove,          has_value<Value> ? replace : nullptr, nullptr,
        walk,   false, destroy_as<Map>, has_value<Value> ? count : nullptr};

    static constexpr subject describe(const char *name, const char *summary) noexcept
    {
        return peer(name, summary, create, &calls);
    }
};

} // namespace

const subject cuckoo_map = Cuckoo<NumberKeys>::describe("cuckoo", "libcuckoo's hash map");
const subject cuckoo_strmap =
    Cuckoo<TextKeys>::describe("cuckoo-str", "libcuckoo's hash map, of strings");
const subject cuckoo_record_map = Cuckoo<RecordKeys, Record<RECORD_WORDS>>::describe(
    "cuckoo-record", "libcuckoo's hash map, with dict's keys and values");
const subject cuckoo_set_map =
    Cuckoo<NumberKeys, Nothing>::describe("cuckoo-set", "libcuckoo's hash map, as dict-set");
const subject cuckoo_text_map = Cuckoo<TextKeys, Record<TEXT_RECORD_WORDS>>::describe(
    "cuckoo-text", "libcuckoo's hash map, as dict-text");
