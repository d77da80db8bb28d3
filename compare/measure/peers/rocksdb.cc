#include <rocksdb/cache.h>

#include "compare/measure/peers/adapter.hh"

namespace
{

using Cache = std::shared_ptr<rocksdb::Cache>;

/* RocksDB chooses its shards by the capacity in bytes. With a charge of 1 it would make only one,
 * so each entry counts as a block. */
constexpr size_t BLOCK = 8192, MOST_SHARDS = 64;

void *create_lru(const lw_lock_type *, const workload *workload)
{
    rocksdb::LRUCacheOptions options;
    options.capacity = workload->records * BLOCK;
    options.metadata_charge_policy = rocksdb::kDontChargeCacheMetadata;
    return new Cache(rocksdb::NewLRUCache(options));
}

void *create_clock(const lw_lock_type *, const workload *workload)
{
    rocksdb::HyperClockCacheOptions options(workload->records * BLOCK, BLOCK);
    options.metadata_charge_policy = rocksdb::kDontChargeCacheMetadata;
    return new Cache(options.MakeSharedCache());
}

bool get(void *instance, uint64_t number, uint64_t *held_key)
{
    rocksdb::Cache &cache = *as<Cache>(instance);
    const record_key key = record_key_of(number);
    rocksdb::Cache::Handle *handle = cache.Lookup({key.bytes, CACHE_KEY_SIZE});
    if (!handle)
        return false;
    *held_key = as<held>(cache.Value(handle)).key;
    cache.Release(handle);
    return true;
}

void release(const rocksdb::Slice &, void *value)
{
    as<held>(value).release(&as<held>(value));
}

int put(void *cache, uint64_t number, held *value)
{
    const record_key key = record_key_of(number);
    return as<Cache>(cache)->Insert({key.bytes, CACHE_KEY_SIZE}, value, BLOCK, release).ok()
               ? 0
               : ENOMEM;
}

uint64_t weight(void *cache)
{
    return as<Cache>(cache)->GetUsage() / BLOCK;
}

/* A shard goes over its capacity rather than evict an entry that some thread is using. */
constexpr bounded_calls calls{get, put, weight, destroy_as<Cache>, MOST_SHARDS};

constexpr subject describe(const char *name, const char *summary,
                           decltype(subject::create) create) noexcept
{
    subject cache = peer(name, summary, create, nullptr);
    cache.records = MAP_RECORDS;
    cache.bounded = &calls;
    return cache;
}

} // namespace

const subject rocksdb_lru_cache = describe("rocksdb-lru", "RocksDB's LRUCache", create_lru);
const subject rocksdb_clock_cache =
    describe("rocksdb-clock", "RocksDB's HyperClockCache", create_clock);
