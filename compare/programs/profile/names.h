/* Functions' names, as people want to read them. */
#ifndef COMPARE_PROGRAMS_PROFILE_NAMES_H
#define COMPARE_PROGRAMS_PROFILE_NAMES_H

#include <jansson.h>
#include <stdbool.h>

struct label {
    char text[128];
};

/* Without a C++ parameter list, and if need be without template arguments or its start. */
struct label short_name(const char *name, size_t width);

/* A frame's function likewise, or else its module and offset. */
struct label frame_label(const json_t *frame, size_t width);

/* Of the C library, the kernel or the layer. */
bool is_of_system(const json_t *frame);

/* Removes the innermost frames that only say how a lock or a wait is built. Of a stack that was
 * sampled, the call into the C library or lockwork stays. */
void drop_plumbing(json_t *frames, bool is_sampled);

/* The innermost frame that is likely to say what a lock is for. */
const json_t *telling_frame(const json_t *frames);

#endif
