#include <absl/container/btree_map.h>
#include <absl/synchronization/mutex.h>

#include "compare/measure/peers/adapter.hh"

namespace
{

constexpr lw_lock_type describe_mutex() noexcept
{
    lw_lock_type type = mutex_type<absl::Mutex>("abseil", "Abseil's Mutex");
    type.init = [](void *state) {
        /* A debugging aid, which is on unless the library itself was built with NDEBUG. */
        absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
        new (state) absl::Mutex;
        return 0;
    };
    type.acquire = [](void *state) { as<absl::Mutex>(state).Lock(); };
    type.try_acquire = [](void *state) { return as<absl::Mutex>(state).TryLock(); };
    type.release = [](void *state) { as<absl::Mutex>(state).Unlock(); };
    type.acquire_shared = [](void *state) { as<absl::Mutex>(state).ReaderLock(); };
    type.release_shared = [](void *state) { as<absl::Mutex>(state).ReaderUnlock(); };
    return type;
}

/* With strings, the default comparison is three-way, and takes Abseil's own views. */
template <class Keys> struct Tree {
    using Map = absl::btree_map<typename Keys::Stored, Word>;
    using Probe = typename Keys::Probe;
    using View = typename Keys::View;

    static void *create(const lw_lock_type *, const workload *)
    {
        return new Map;
    }

    static void scan(void *map, uint64_t first, uint64_t last, lw_visit_fn *visit, void *context)
    {
        const auto end = as<Map>(map).end();
        for (auto entry = as<Map>(map).lower_bound(View(Probe(first))); entry != end; ++entry) {
            const uint64_t key = Keys::number(entry->first);
            if (key > last || !visit(key, entry->second.word, context))
                break;
        }
    }

    static constexpr keyed_calls calls = Sequential<Map, Keys>::calls_with(scan);

    static constexpr subject describe(const char *name, const char *summary) noexcept
    {
        return for_one_thread(peer(name, summary, create, &calls));
    }
};

} // namespace

const lw_lock_type abseil_lock = describe_mutex();
const subject abseil_btree = Tree<NumberKeys>::describe(
    "abseil-btree", "Abseil's btree_map, unsynchronised: one thread's limit");
const subject abseil_path_map = Tree<OrderedKeys<KEY_PATH, absl::string_view>>::describe(
    "abseil-path", "Abseil's btree_map, with index's keys");
const subject abseil_id_map = Tree<OrderedKeys<KEY_ID, absl::string_view>>::describe(
    "abseil-id", "Abseil's btree_map, as index-id");
