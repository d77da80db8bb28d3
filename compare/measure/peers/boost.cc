#include <boost/unordered/unordered_flat_map.hpp>

#include "compare/measure/peers/adapter.hh"

namespace
{

/* With its own hash, which mixes by one multiplication. */
using Map = boost::unordered_flat_map<uint64_t, Word>;
using RecordMap = boost::unordered_flat_map<RecordKeys::Stored, Record<RECORD_WORDS>, RecordKeys>;

template <class Table> void *create(const lw_lock_type *, const workload *workload)
{
    auto *map = new Table;
    map->reserve(workload->records);
    return map;
}

constexpr keyed_calls calls = Sequential<Map>::calls_with(nullptr);
constexpr keyed_calls record_calls = Sequential<RecordMap, RecordKeys>::calls_with(nullptr);

} // namespace

const subject boost_flat_map = for_one_thread(
    peer("boost-flat", "Boost's unordered_flat_map, unsynchronised: one thread's limit",
         create<Map>, &calls));
const subject boost_record_map = for_one_thread(
    peer("boost-flat-record", "Boost's unordered_flat_map, with dict's keys and values",
         create<RecordMap>, &record_calls));
