/* Exceptions out of the callbacks that allow them. */
#include <cstdio>
#include <cstdlib>
#include <lockwork/lockwork.hpp>
#include <thread>

#define require(condition)                                                                         \
    ((condition) ? (void)0 : (std::puts("untrue: " #condition), std::exit(1)))

namespace
{

struct failure {
};

template <class Call> bool throws(Call call)
{
    try {
        call();
    } catch (const failure &) {
        return true;
    }
    return false;
}

int released;

void count(void *)
{
    released++;
}

void count_and_throw(void *)
{
    released++;
    throw failure();
}

bool visit_and_throw(uint64_t, void *, void *)
{
    throw failure();
}

/* An exception that stays within a release function ends only the inner call. */
void catch_from_a_walk(void *map)
{
    require(throws([=] { lw_map_foreach(static_cast<lw_map *>(map), visit_and_throw, nullptr); }));
    require(lw_retire_flush() == EDEADLK);
    released++;
}

int load_and_throw(const void *, size_t, lw_cache_item *, void *)
{
    throw failure();
}

int load_another(const void *, size_t, lw_cache_item *, void *cache)
{
    lw_guard guard;
    return lw_cache_load(static_cast<lw_cache *>(cache), "b", 1, &guard, nullptr, load_and_throw,
                         nullptr, 0);
}

/* A load that the exception left behind would give EDEADLK the second time. */
void throw_through_two_loads()
{
    lw_cache *cache = lw_cache_create(lw_lock_type_default(), 1, nullptr, nullptr);
    lw_guard guard;
    for (int round = 0; round < 2; round++)
        require(
            throws([&] { lw_cache_load(cache, "a", 1, &guard, nullptr, load_another, cache, 0); }));
    lw_cache_destroy(cache);
    require(lw_retire_flush() == 0);
}

} // namespace

int main()
{
    constexpr int VALUES = 300, EVERY = 100;
    {
        const lw::guard hold_up;
        for (int index = 0; index < VALUES; index++)
            require(lw_retire(nullptr, index % EVERY == 7 ? count_and_throw : count) == 0);
    }
    require(throws(lw_retire_collect));
    std::thread([] { require(throws(lw_retire_flush)); }).join();
    require(throws(lw_retire_flush));
    require(lw_retire_flush() == 0 && released == VALUES);

    lw_map *map = lw_map_create(lw_lock_type_default());
    require(lw_map_insert(map, 1, nullptr) == 0);
    require(lw_retire(map, catch_from_a_walk) == 0);
    require(lw_retire_flush() == 0 && released == VALUES + 1);
    lw_map_destroy(map);

    throw_through_two_loads();

    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, &state);
    require(state == PTHREAD_CANCEL_ENABLE);
}
