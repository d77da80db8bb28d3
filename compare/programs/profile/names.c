#include "compare/programs/profile/names.h"

#include <stdlib.h>
#include <string.h>

#include "compare/programs/preload/protocol.h"
#include "compare/support/memory.h"
#include "compare/support/numbers.h"
#include "compare/support/text.h"

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static bool follows_operator(const char *name, const char *at)
{
    const size_t length = strlen("operator");
    while (at > name && strchr("<>-", at[-1]))
        at--;
    return (size_t)(at - name) >= length && starts_with(at - length, "operator");
}

/* The last list, if only qualifiers follow it. An earlier one belongs to an enclosing function, a
 * lambda or the anonymous namespace. */
static void drop_parameters(char *name)
{
    char *at = strrchr(name, ')');
    if (!at || (at[1] != '\0' && at[1] != ' ') || strpbrk(at, ":>}"))
        return;
    for (size_t depth = 1; depth > 0 && at > name;) {
        at--;
        depth = *at == ')' ? depth + 1 : *at == '(' ? depth - 1 : depth;
    }
    const bool is_call_operator = follows_operator(name, at) && at > name && at[-1] == 'r';
    if (at > name && !is_call_operator)
        *at = '\0';
}

static void drop_template_arguments(char *name)
{
    char *copy = allocate(strlen(name) + 1, 1), *to = copy;
    size_t depth = 0;
    for (const char *at = name; *at; at++) {
        const bool is_bracket = !follows_operator(name, at);
        depth -= *at == '>' && is_bracket && depth;
        if (!depth)
            *to++ = *at;
        depth += *at == '<' && is_bracket;
    }
    memcpy(name, copy, strlen(copy) + 1);
    free(copy);
}

struct label short_name(const char *name, size_t width)
{
    struct label label;
    char *copy = memcpy(allocate(strlen(name) + 1, 1), name, strlen(name) + 1);
    width = (size_t)lesser(width, sizeof label.text - 1);
    drop_parameters(copy);
    if (strlen(copy) > width)
        drop_template_arguments(copy);
    /* A template's name begins with what it returns. */
    const char *space = strlen(copy) > width ? strchr(copy, ' ') : NULL;
    if (space && space < copy + strcspn(copy, "({") && !follows_operator(copy, space))
        memmove(copy, space + 1, strlen(space + 1) + 1);
    const char *start = strlen(copy) > width ? copy + strlen(copy) - (width - 3) : copy;
    while (start > copy && (*start & 0xc0) == 0x80)
        start++;
    text_set(label.text, sizeof label.text, "%s%s", start > copy ? "..." : "", start);
    free(copy);
    return label;
}

static const char *text_in(const json_t *frame, const char *name)
{
    const char *text = json_string_value(json_object_get(frame, name));
    return text ? text : "";
}

struct label frame_label(const json_t *frame, size_t width)
{
    if (*text_in(frame, "function"))
        return short_name(text_in(frame, "function"), width);
    struct label label;
    text_set(label.text, sizeof label.text, "%.80s+0x%llx", basename(text_in(frame, "module")),
             (unsigned long long)json_integer_value(json_object_get(frame, "offset")));
    return label;
}

/* Of the C++ library, around a pthread call. */
static bool is_lock_wrapper(const json_t *frame)
{
    static const char *const headers[] = {
        "gthr-default.h", "gthr-posix.h", "std_mutex.h",        "unique_lock.h",      "mutex",
        "shared_mutex",   "__mutex_base", "condition_variable", "__threading_support"};
    static const char *const classes[] = {"mutex::",
                                          "recursive_mutex::",
                                          "timed_mutex::",
                                          "recursive_timed_mutex::",
                                          "shared_mutex::",
                                          "shared_timed_mutex::",
                                          "lock_guard<",
                                          "unique_lock<",
                                          "shared_lock<",
                                          "scoped_lock<",
                                          "lock<",
                                          "condition_variable::",
                                          "__condvar::",
                                          "__shared_mutex_pthread::",
                                          "__glibcxx_rwlock_",
                                          "__timed_mutex_impl<"};
    const char *file = text_in(frame, "file"), *function = text_in(frame, "function");
    for (size_t i = 0; strstr(file, "/c++/") && i < COUNT_OF(headers); i++)
        if (strcmp(basename(file), headers[i]) == 0)
            return true;
    if (starts_with(function, "void ") || starts_with(function, "bool "))
        function += strlen("void ");
    if (!starts_with(function, "std::"))
        return starts_with(function, "__gthread_");
    function += strlen(starts_with(function, "std::__1::") ? "std::__1::" : "std::");
    for (size_t i = 0; i < COUNT_OF(classes); i++)
        if (starts_with(function, classes[i]))
            return true;
    return false;
}

bool is_of_system(const json_t *frame)
{
    const char *module = basename(text_in(frame, "module"));
    return strcmp(module, "libc.so.6") == 0 || strcmp(module, "[vdso]") == 0 ||
           strcmp(module, LAYER_FILE_NAME) == 0;
}

static bool is_of_lockwork(const json_t *frame)
{
    const char *function = text_in(frame, "function");
    return starts_with(function, "lw_") || starts_with(function, "lwi_") ||
           starts_with(basename(text_in(frame, "module")), "liblockwork.so") ||
           strcmp(basename(text_in(frame, "file")), "lockwork.c") == 0;
}

/* A static function of the static library, though a program could have such folders too. */
static bool may_be_of_lockwork(const json_t *frame)
{
    return strstr(text_in(frame, "file"), "locks/") ||
           strstr(text_in(frame, "file"), "structures/");
}

static bool is_call_of_structure(const json_t *frame)
{
    static const char *const of_locks[] = {"lw_mutex_", "lw_rwlock_", "lw_lock_", "lw_cond_"};
    for (size_t i = 0; i < COUNT_OF(of_locks); i++)
        if (starts_with(text_in(frame, "function"), of_locks[i]))
            return false;
    return starts_with(text_in(frame, "function"), "lw_");
}

void drop_plumbing(json_t *frames, bool is_sampled)
{
    size_t inner = 0;
    const json_t *frame;
    while (is_sampled && (frame = json_array_get(frames, inner)) && is_of_system(frame))
        inner++;
    for (size_t i = inner; (frame = json_array_get(frames, i)) &&
                           (is_of_lockwork(frame) || may_be_of_lockwork(frame));
         i++)
        inner = is_of_lockwork(frame) ? i + 1 : inner;
    if (inner && (is_sampled || inner == json_array_size(frames) ||
                  is_call_of_structure(json_array_get(frames, inner - 1))))
        inner--;
    for (; inner > 0; inner--)
        json_array_remove(frames, 0);
    while (json_array_size(frames) > 1 && is_lock_wrapper(json_array_get(frames, 0)))
        json_array_remove(frames, 0);
}

static bool says_little(const json_t *frame)
{
    static const char *const words[] = {"mutex", "futex", "rwlock", "condvar", "cond_"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strcasestr(frame_label(frame, sizeof(struct label)).text, words[i]) ||
            (strstr(text_in(frame, "file"), "library/std/") &&
             strstr(text_in(frame, "file"), words[i])))
            return true;
    return is_of_system(frame) || is_of_lockwork(frame) || may_be_of_lockwork(frame) ||
           is_lock_wrapper(frame);
}

const json_t *telling_frame(const json_t *frames)
{
    const json_t *first_own = NULL, *frame;
    for (size_t i = 0; (frame = json_array_get(frames, i)) && !(first_own && is_of_system(frame));
         i++) {
        if (!says_little(frame))
            return frame;
        first_own = first_own || is_of_system(frame) || is_of_lockwork(frame) ? first_own : frame;
    }
    return first_own ? first_own : json_array_get(frames, 0);
}
