/* Comes before each of the library's files, and settles how it is linked.
 *
 * The shared library is loaded once and never unloaded. Any other copy may end up in a plugin, or
 * beside a second one, so it binds to its own functions and asks the loader for nothing special. */
#ifndef LOCKS_RUNTIME_LINKAGE_H
#define LOCKS_RUNTIME_LINKAGE_H

/* libtool defines PIC for the shared library's objects. */
#if defined(LWI_PIC_IS_SHARED) && defined(PIC)
#define LWI_IS_SHARED_LIBRARY
#elif !defined(LW_API)
#define LW_API __attribute__((visibility("protected")))
#endif

/* A program's flags may reach a copy that it builds, and the analysis cannot see inside a lock. */
#undef LW_THREAD_SAFETY

#endif
