#include <thread>

int main()
{
    /* Nothing but the wait keeps this thread from looking first. */
    std::thread setter([] {
        const std::lock_guard<lw::mutex> lock(mutex);
        ready = true;
        changed.notify_all();
    });
    wait_until_ready();
    expect(ready);
    setter.join();
}
