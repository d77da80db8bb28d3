/* A library that scenes.c opens late. */
#include <semaphore.h>
#include <stdbool.h>

void wait_in_plugin(bool is_control);

void wait_in_plugin(bool is_control)
{
    sem_t reply;
    sem_init(&reply, 0, is_control);
    sem_wait(&reply);
}
