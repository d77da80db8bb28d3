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

using Tree = absl::btree_map<uint64_t, Word>;

void *create_tree(const lw_lock_type *, const workload *)
{
    return new Tree;
}

void scan_tree(void *tree, uint64_t first, uint64_t last, lw_visit_fn *visit, void *context)
{
    const auto end = as<Tree>(tree).end();
    auto entry = as<Tree>(tree).lower_bound(first);
    while (entry != end && entry->first <= last && visit(entry->first, entry->second.word, context))
        ++entry;
}

constexpr keyed_calls tree_calls = Sequential<Tree>::calls_with(scan_tree);

} // namespace

const lw_lock_type abseil_lock = describe_mutex();
const subject abseil_btree =
    for_one_thread(peer("abseil-btree", "Abseil's btree_map, unsynchronised: one thread's limit",
                        create_tree, &tree_calls));
