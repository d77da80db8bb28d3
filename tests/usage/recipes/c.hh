#include <pthread.h>

static void *get_ready(void *unused)
{
    const std::lock_guard<lw::mutex> lock(mutex);
    ready = true;
    changed.notify_all();
    return unused;
}

int main()
{
    pthread_t other;
    expect(pthread_create(&other, nullptr, get_ready, nullptr) == 0);
    wait_until_ready();
    expect(ready);
    pthread_join(other, nullptr);
}
