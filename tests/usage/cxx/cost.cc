/* Each job on plain types, by the classes and by the C calls. .ci/cxx counts their instructions. */
#include <cstdlib>
#include <lockwork/containers.hpp>

struct flow {
    uint64_t packets, bytes, first, last;
};

struct objects {
    lw::dict<uint64_t, flow> dict;
    lw::index<uint64_t> index;
    lw::cache<uint64_t, uint64_t> cache{1000};
    lw::channel<flow> channel{1};
};

static void require(bool holds)
{
    if (!holds)
        std::abort();
}

namespace typed
{

static uint64_t dict_put(objects &all, uint64_t key)
{
    all.dict.put(key, {key, 1, 2, 3});
    return 0;
}

static uint64_t dict_get(objects &all, uint64_t key)
{
    const std::optional<flow> found = all.dict.get(key);
    return found ? found->bytes : 0;
}

static uint64_t dict_update(objects &all, uint64_t key)
{
    all.dict.update(key, [](flow &value) { value.packets++; });
    return 0;
}

static uint64_t index_scan(objects &all, uint64_t)
{
    uint64_t sum = 0;
    all.index.scan_prefix("a/", [&](std::string_view, uint64_t value) { sum += value; });
    return sum;
}

static uint64_t cache_load(objects &all, uint64_t key)
{
    return all.cache.load(key, [] { return uint64_t{1}; });
}

static uint64_t channel_pass(objects &all, uint64_t key)
{
    require(all.channel.send({1, key, 2, 3}));
    const std::optional<flow> got = all.channel.receive();
    return got ? got->bytes : 0;
}

} // namespace typed

namespace by_hand
{

static uint64_t dict_put(objects &all, uint64_t key)
{
    const flow value = {key, 1, 2, 3};
    require(lw_dict_put(all.dict.native_handle(), &key, sizeof key, &value, nullptr) == 0);
    return 0;
}

static uint64_t dict_get(objects &all, uint64_t key)
{
    flow found;
    return lw_dict_get(all.dict.native_handle(), &key, sizeof key, &found) ? found.bytes : 0;
}

static uint64_t dict_update(objects &all, uint64_t key)
{
    auto edit = [](void *value, bool, void *) {
        static_cast<flow *>(value)->packets++;
        return true;
    };
    require(lw_dict_update(all.dict.native_handle(), &key, sizeof key, edit, nullptr) == 0);
    return 0;
}

static uint64_t index_scan(objects &all, uint64_t)
{
    uint64_t sum = 0;
    auto add = [](const void *, size_t, const void *value, void *total) {
        *static_cast<uint64_t *>(total) += *static_cast<const uint64_t *>(value);
        return true;
    };
    require(lw_index_scan_prefix(all.index.native_handle(), "a/", 2, add, &sum) == 0);
    return sum;
}

static uint64_t cache_load(objects &all, uint64_t key)
{
    auto load = [](const void *, size_t, lw_cache_item *item, void *) {
        item->value = reinterpret_cast<void *>(1); /* NOLINT(performance-no-int-to-ptr) */
        return 0;
    };
    lw_guard guard;
    void *value;
    require(lw_cache_load(all.cache.native_handle(), &key, sizeof key, &guard, &value, load,
                          nullptr, LW_FOREVER) == 0);
    lw_guard_leave(&guard);
    return reinterpret_cast<uintptr_t>(value);
}

static uint64_t channel_pass(objects &all, uint64_t key)
{
    const flow sent = {1, key, 2, 3};
    flow got;
    lw_channel *channel = all.channel.native_handle();
    require(lw_channel_write(channel, &sent, 1, nullptr, LW_FOREVER) == 0);
    return lw_channel_read(channel, &got, 1, nullptr, LW_FOREVER) == 0 ? got.bytes : 0;
}

} // namespace by_hand

using job = uint64_t(objects &, uint64_t);

/* Callgrind collects inside this function alone, and writes its count at each return. */
extern "C" [[gnu::noinline]] uint64_t counted(job *volatile run, objects &all);
uint64_t counted(job *volatile run, objects &all)
{
    uint64_t sum = 0;
    for (uint64_t round = 0; round < 1000; round++)
        sum += run(all, 1);
    return sum;
}

int main()
try {
    job *const pairs[][2] = {
        {typed::dict_put, by_hand::dict_put},       {typed::dict_get, by_hand::dict_get},
        {typed::dict_update, by_hand::dict_update}, {typed::index_scan, by_hand::index_scan},
        {typed::cache_load, by_hand::cache_load},   {typed::channel_pass, by_hand::channel_pass}};
    objects all;
    all.index.put("a/1", 1);
    for (const auto &pair : pairs) {
        for (int warming = 0; warming < 10; warming++)
            pair[0](all, 1), pair[1](all, 1);
        const uint64_t first = counted(pair[0], all);
        require(counted(pair[1], all) == first);
    }
} catch (...) {
    return 1;
}
