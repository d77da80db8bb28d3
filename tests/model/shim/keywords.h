/* The C11 keywords that C++ spells otherwise. Comes before every file of the library. */
#ifndef TESTS_MODEL_SHIM_KEYWORDS_H
#define TESTS_MODEL_SHIM_KEYWORDS_H

#define _Alignas(boundary) __attribute__((aligned(boundary)))
#define _Alignof alignof
#define _Thread_local thread_local
#define _Static_assert static_assert

/* They would run outside any execution. */
#define destructor(priority) unused

#endif
