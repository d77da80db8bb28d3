/* Succeeds where process_vm_readv is offered. */
#include <sys/uio.h>
#include <unistd.h>

int main(void)
{
    char from = 0, to;
    const struct iovec local = {&to, 1}, remote = {&from, 1};
    return process_vm_readv(getpid(), &local, 1, &remote, 1, 0) != 1;
}
