/* A table of network flows. Several threads count packets into one dict, whose keys and values are
 * plain structs, so nothing is allocated for a flow. Those that have gone idle are then expired.
 *
 *     cc flows.c $(pkg-config --cflags --libs lockwork) -pthread -o flows */
#include <errno.h>
#include <inttypes.h>
#include <lockwork/lockwork.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WORKERS = 4, FLOWS = 1000, LASTING_FLOWS = 100, SECONDS = 20, IDLE_SECONDS = 5 };

/* Keys are compared as bytes, so this has no padding. */
typedef struct {
    uint32_t source, destination;
    uint16_t source_port, destination_port;
} flow_key;

typedef struct {
    uint64_t packets, bytes, last_seen;
} flow;

typedef struct {
    flow_key key;
    uint64_t bytes, time;
} packet;

typedef struct {
    uint64_t flows, packets, bytes;
} totals;

static lw_dict *flows;

static void check(int error)
{
    if (error) {
        fprintf(stderr, "flows: %s\n", strerror(error));
        _Exit(1);
    }
}

/* A new flow starts as zeros. */
static bool count_packet(void *value, bool present, void *context)
{
    (void)present;
    flow *counts = (flow *)value;
    const packet *seen = (const packet *)context;
    counts->packets++;
    counts->bytes += seen->bytes;
    if (counts->last_seen < seen->time)
        counts->last_seen = seen->time;
    return true;
}

/* Made-up traffic, in which most flows end half-way. */
static void *capture(void *unused)
{
    for (uint64_t time = 0; time < SECONDS; time++) {
        const uint32_t hosts = time < SECONDS / 2 ? FLOWS : LASTING_FLOWS;
        for (uint32_t host = 0; host < hosts; host++) {
            packet seen = {{0x0a000000 + host, 0xc0000201, 49152, 443}, 100, time};
            check(lw_dict_update(flows, &seen.key, sizeof seen.key, count_packet, &seen));
        }
    }
    return unused;
}

static bool add_up(const void *key, size_t length, const void *value, void *context)
{
    (void)key;
    (void)length;
    const flow *counts = (const flow *)value;
    totals *sum = (totals *)context;
    sum->flows++;
    sum->packets += counts->packets;
    sum->bytes += counts->bytes;
    return true;
}

/* No packet can be counted between this verdict and the removal, so none is lost. */
static bool expire_if_idle(const void *key, size_t length, const void *value, void *context)
{
    const flow *counts = (const flow *)value;
    return counts->last_seen + IDLE_SECONDS < SECONDS && add_up(key, length, value, context);
}

static void print(const char *label, totals sum)
{
    printf("%s: %" PRIu64 " flows, %" PRIu64 " packets, %" PRIu64 " bytes\n", label, sum.flows,
           sum.packets, sum.bytes);
}

int main(void)
{
    flows = lw_dict_create(lw_lock_type_default(), sizeof(flow_key), sizeof(flow));
    check(flows ? 0 : errno);

    pthread_t workers[WORKERS];
    for (int index = 0; index < WORKERS; index++)
        check(pthread_create(&workers[index], NULL, capture, NULL));
    for (int index = 0; index < WORKERS; index++)
        pthread_join(workers[index], NULL);

    totals expired = {0, 0, 0}, active = {0, 0, 0};
    lw_dict_remove_if(flows, expire_if_idle, &expired);
    check(lw_dict_foreach(flows, add_up, &active));
    print("expired", expired);
    print("active", active);
    lw_dict_destroy(flows);
    return 0;
}
