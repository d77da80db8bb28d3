#include <pthread.h>

static account shared;

static void *spend(void *unused)
{
    shared.withdraw(5);
    return unused;
}

int main()
{
    pthread_t other;
    expect(pthread_create(&other, nullptr, spend, nullptr) == 0);
    expect(shared.deposit(3) == 3 && shared.deposit(4) == 7);
    pthread_join(other, nullptr);
    expect(shared.deposit(0) == 2);
}
