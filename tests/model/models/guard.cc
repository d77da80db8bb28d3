/* Guards and retirement, around a pointer of the caller's own that is read with no more than
 * acquire. A release that comes too early shows as a race or a use after free. */
#include "structures/guard/readers.h"
#include "tests/model/models/support.h"

namespace model
{
namespace
{

struct with_pointer : scenario {
    _Atomic(parcel *) current = {};
    int released[4] = {};

    struct object : parcel {
        int *released;
    };

    explicit with_pointer(const entry &)
    {
        atomic_store_explicit(&current, make(0), memory_order_relaxed);
    }

    ~with_pointer() override
    {
        CHECK(lw_retire_flush() == 0);
        lwi_free(atomic_load_explicit(&current, memory_order_relaxed));
        for (lwi_reader *reader; (reader = lwi_readers.common.next); lwi_free(reader))
            lwi_readers.common.next = reader->next;
    }

    parcel *make(uint64_t number)
    {
        object *made = new_zeroed<object>();
        made->pack(number);
        made->released = &released[number];
        return made;
    }

    static void release(void *value)
    {
        CHECK(!*static_cast<object *>(value)->released);
        *static_cast<object *>(value)->released = 1;
        lwi_free(value);
    }

    /* Returns the number of the one that it retired. */
    uint64_t replace(uint64_t number)
    {
        parcel *old = atomic_exchange_explicit(&current, make(number), memory_order_acq_rel);
        const uint64_t old_number = parcel::open(old);
        CHECK(lw_retire(old, release) == 0);
        return old_number;
    }

    void read(bool nested = false)
    {
        lw_guard outer, inner;
        lw_guard_enter(&outer);
        parcel *seen = atomic_load_explicit(&current, memory_order_acquire);
        if (nested) {
            lw_guard_enter(&inner);
            lw_guard_leave(&inner);
        }
        CHECK(parcel::open(seen) < 4);
        lw_guard_leave(&outer);
    }
};

/* The second read is by a thread that is known already, and takes no lock. */
struct readers_and_writer : with_pointer {
    using with_pointer::with_pointer;

    void run(int thread) override
    {
        if (thread == 0) {
            replace(1);
            replace(2);
            CHECK(lw_retire_flush() == 0 && released[0] && released[1]);
            return;
        }
        read();
        read(true);
        read();
    }
};

/* Each flush also waits for what the other thread is releasing for it. */
struct two_flushers : with_pointer {
    using with_pointer::with_pointer;

    void run(int thread) override
    {
        if (thread == 2) {
            read();
            read();
            return;
        }
        const uint64_t old = replace(static_cast<uint64_t>(thread) + 1);
        CHECK(lw_retire_flush() == 0 && released[old]);
    }
};

/* A record passes from a thread that exits, with a value pending, to another. */
struct threads_exit : with_pointer {
    using with_pointer::with_pointer;

    void run(int thread) override
    {
        lw_guard guard;
        lw_guard_enter(&guard);
        const uint64_t old = replace(static_cast<uint64_t>(thread) + 1);
        lw_guard_leave(&guard);
        exit_thread();
        lw_retire_collect();
        read();
        CHECK(lw_retire_flush() == 0 && released[old]);
    }
};

} // namespace

void add_guard_models()
{
    add<readers_and_writer>("guard/reader-and-writer", nullptr, 2, 3);
    add<two_flushers>("guard/two-flushers", nullptr, 3, 1);
    add<threads_exit>("guard/threads-exit", nullptr, 2, 2);
}

} // namespace model
