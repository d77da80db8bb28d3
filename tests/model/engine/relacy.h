/* Relacy's core, without the macros by which <relacy/relacy.hpp> takes over malloc and errno. */
#ifndef TESTS_MODEL_ENGINE_RELACY_H
#define TESTS_MODEL_ENGINE_RELACY_H

#include <relacy/base.hpp>

#include <relacy/atomic.hpp>
#include <relacy/context.hpp>
#include <relacy/context_base_impl.hpp>
#include <relacy/var.hpp>

#include "tests/model/model.h"

namespace model
{

/* The running thread, with its vector clock. */
inline rl::thread_info_base &self()
{
    return *rl::ctx().threadx_;
}

/* When each thread last read and wrote something. load() and store() are false on a race. */
using access_times = rl::var_data_impl<MOST_THREADS>;

} // namespace model

#endif
