#include "compare/programs/profile/symbols.h"

#include <dlfcn.h>
#include <dwarf.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "compare/programs/profile/names.h"
#include "compare/programs/profile/summary.h"
#include "compare/support/memory.h"
#include "compare/support/text.h"

enum { TEXT_SIZE = 4096, DEEPEST_SCOPE = 256 };

struct module {
    bool is_known, opened;
    dev_t device;
    ino_t inode;
    char path[MODULE_PATH_SIZE];
    struct image image;
};

struct symbols {
    struct profile *profile;
    char *(*demangle)(const char *name, char *buffer, size_t *length, int *status);
    struct module modules[PROFILE_MODULES];
    json_t *known_frames; /* by address */
};

struct symbols *symbols_create(struct profile *profile)
{
    struct symbols *symbols = allocate(1, sizeof *symbols);
    symbols->profile = profile;
    symbols->known_frames = json_object();
    /* Wherever a C++ program runs, this library is there. */
    void *library = dlopen("libstdc++.so.6", RTLD_LAZY | RTLD_LOCAL);
    void *demangle = library ? dlsym(library, "__cxa_demangle") : NULL;
    memcpy(&symbols->demangle, &demangle, sizeof demangle);
    return symbols;
}

void symbols_destroy(struct symbols *symbols)
{
    for (size_t i = 0; i < PROFILE_MODULES; i++)
        image_close(symbols->modules[i].image);
    json_decref(symbols->known_frames);
    free(symbols);
}

/* `path` may lack its end, and `source` is NULL if it is the same. */
static void learn_of(struct module *module, const char *path, const char *source)
{
    module->is_known = true;
    memcpy(module->path, path, strnlen(path, MODULE_PATH_SIZE - 1));
    struct stat status = {0};
    stat(source ? source : module->path, &status);
    module->device = status.st_dev;
    module->inode = status.st_ino;
}

/* NULL for an address outside every module. */
static struct module *module_of(struct symbols *symbols, uint64_t saved_address)
{
    const uint64_t index = (saved_address >> MODULE_SHIFT) - 1;
    if (index >= PROFILE_MODULES)
        return NULL;
    struct module *module = &symbols->modules[index];
    if (!module->is_known)
        learn_of(module, symbols->profile->modules[index].path, NULL);
    if (!module->opened) {
        module->opened = true;
        module->image = image_open(module->path);
    }
    return module;
}

/* The loader and the kernel may know one file by different paths. */
uint64_t symbols_enter_module(struct symbols *symbols, const char *path, const char *source)
{
    struct profile *profile = symbols->profile;
    struct stat wanted = {0};
    stat(source, &wanted);
    const uint32_t count = used_of(&profile->module_count, PROFILE_MODULES);
    for (uint32_t index = 0; index < count; index++) {
        struct module *module = &symbols->modules[index];
        if (!module->is_known &&
            atomic_load_explicit(&profile->modules[index].ready, memory_order_acquire))
            learn_of(module, profile->modules[index].path, NULL);
        if (module->is_known && module->inode == wanted.st_ino && module->device == wanted.st_dev &&
            (wanted.st_ino || strcmp(module->path, path) == 0))
            return index + 1;
    }
    const uint32_t number = claim_places(&profile->module_count, 1, PROFILE_MODULES);
    if (number) { /* never `ready`, as the layer's file of that path may be another */
        struct module *module = &symbols->modules[number - 1];
        learn_of(module, path, source);
        module->opened = true;
        module->image = image_open(source);
    }
    return number;
}

struct image symbols_image(struct symbols *symbols, uint64_t saved_address)
{
    const struct module *module = module_of(symbols, saved_address);
    return module ? module->image : (struct image){0};
}

bool symbols_is_in_layer(struct symbols *symbols, uint64_t saved_address)
{
    const struct module *module = module_of(symbols, saved_address);
    return module && strcmp(basename(module->path), LAYER_FILE_NAME) == 0;
}

/* NULL for NULL, which json_pack's o* leaves out. */
static json_t *text_of(const char *text)
{
    char printable[TEXT_SIZE];
    if (!text)
        return NULL;
    text_set(printable, sizeof printable, "%s", text);
    return json_string(printable);
}

static json_t *name_of(const struct symbols *symbols, const char *name)
{
    char bare[TEXT_SIZE];
    if (name && strchr(name, '@')) { /* and a version */
        text_set(bare, sizeof bare, "%.*s", (int)strcspn(name, "@"), name);
        name = bare;
    }
    int status = 0;
    char *plain = name && symbols->demangle && strncmp(name, "_Z", 2) == 0
                      ? symbols->demangle(name, NULL, NULL, &status)
                      : NULL;
    json_t *text = text_of(plain ? plain : name);
    free(plain);
    return text;
}

struct frame {
    const char *module, *function, *file;
    uint64_t offset;
    int line;
};

static void add_frame(const struct symbols *symbols, const struct frame *frame, json_t *frames)
{
    json_array_append_new(
        frames,
        json_pack("{so* so* so* so* sI}", "function", name_of(symbols, frame->function), "file",
                  text_of(frame->file), "line", frame->line ? json_integer(frame->line) : NULL,
                  "module", text_of(frame->module), "offset", (json_int_t)frame->offset));
}

static Dwarf_Word number_in(Dwarf_Die *entry, unsigned name)
{
    Dwarf_Attribute attribute;
    Dwarf_Word number = 0;
    dwarf_formudata(dwarf_attr(entry, name, &attribute), &number);
    return number;
}

/* Not a compiler's variant, as in take.cold, nor Rust's, which the C++ library makes little of. */
static bool is_readable(const char *symbol)
{
    if (strncmp(symbol, "_Z", 2) != 0)
        return strncmp(symbol, "_R", 2) != 0 && !strchr(symbol, '.');
    const size_t length = strlen(symbol), hash = strlen("17h0123456789abcdefE");
    return length < hash || strncmp(symbol + length - hash, "17h", 3) != 0;
}

static bool may_hold_functions(int tag)
{
    return tag == DW_TAG_namespace || tag == DW_TAG_module || tag == DW_TAG_structure_type ||
           tag == DW_TAG_class_type || tag == DW_TAG_subprogram;
}

/* Fills in the entries within `outer` that cover the address, outermost first, and returns how
 * many. libdw's dwarf_getscopes gives up on a function inlined from another unit, as link-time
 * optimisation makes them all. A `thorough` search also finds one declared inside what has no code.
 */
static size_t find_scopes(Dwarf_Die *outer, uint64_t address, Dwarf_Die *scopes, size_t room,
                          bool thorough)
{
    Dwarf_Die child;
    for (int end = room ? dwarf_child(outer, &child) : 1; !end;
         end = dwarf_siblingof(&child, &child)) {
        if (dwarf_haspc(&child, address) > 0) {
            *scopes = child;
            return 1 + find_scopes(&child, address, scopes + 1, room - 1, false);
        }
        const int tag = dwarf_tag(&child);
        const size_t count = tag == DW_TAG_namespace || (thorough && may_hold_functions(tag))
                                 ? find_scopes(&child, address, scopes, room - 1, thorough)
                                 : 0;
        if (count)
            return count;
    }
    return 0;
}

/* Adds the inlined functions at `address`, and moves *frame out to the function that has them. */
static void add_inlined(const struct symbols *symbols, struct image image, uint64_t address,
                        struct frame *frame, json_t *frames)
{
    Dwarf_Addr bias = 0;
    Dwarf_Die *unit = image_unit(image, address, &bias), scopes[DEEPEST_SCOPE];
    Dwarf_Files *files = NULL;
    if (!unit || dwarf_getsrcfiles(unit, &files, NULL) != 0)
        return;
    size_t count = find_scopes(unit, address - bias, scopes, DEEPEST_SCOPE, false);
    count = count ? count : find_scopes(unit, address - bias, scopes, DEEPEST_SCOPE, true);
    while (count > 0) {
        Dwarf_Die *scope = &scopes[--count];
        Dwarf_Attribute attribute;
        if (dwarf_tag(scope) != DW_TAG_inlined_subroutine && dwarf_tag(scope) != DW_TAG_subprogram)
            continue;
        frame->function =
            dwarf_formstring(dwarf_attr_integrate(scope, DW_AT_linkage_name, &attribute));
        if (!frame->function || !is_readable(frame->function))
            frame->function = dwarf_diename(scope);
        if (dwarf_tag(scope) == DW_TAG_subprogram)
            return;
        add_frame(symbols, frame, frames);
        frame->file = dwarf_filesrc(files, (size_t)number_in(scope, DW_AT_call_file), NULL, NULL);
        frame->line = (int)number_in(scope, DW_AT_call_line);
    }
    frame->function = NULL;
}

static json_t *look_up_frames(struct symbols *symbols, uint64_t saved_address)
{
    json_t *frames = json_array();
    const struct module *module = module_of(symbols, saved_address);
    struct frame frame = {.module = module ? module->path : NULL,
                          .offset = offset_of(saved_address)};
    if (module) {
        const uint64_t call = frame.offset - 1;
        uint64_t into = 0;
        /* Every stack ends in libc, whose debugging information takes long to unpack. */
        if (strcmp(basename(module->path), "libc.so.6") != 0) {
            frame.file = image_line(module->image, call, &frame.line);
            add_inlined(symbols, module->image, call, &frame, frames);
        }
        const char *symbol = image_symbol(module->image, call, &into);
        frame.function =
            symbol && (is_readable(symbol) || !frame.function) ? symbol : frame.function;
    }
    add_frame(symbols, &frame, frames);
    return frames;
}

static void add_frames(struct symbols *symbols, uint64_t saved_address, json_t *frames)
{
    char key[32];
    text_set(key, sizeof key, "%" PRIx64, saved_address);
    if (!json_object_get(symbols->known_frames, key))
        json_object_set_new(symbols->known_frames, key, look_up_frames(symbols, saved_address));
    json_array_extend(frames, json_object_get(symbols->known_frames, key));
}

json_t *symbols_stack(struct symbols *symbols, uint32_t stack)
{
    const uint64_t *addresses;
    const size_t count = frames_of(symbols->profile, stack, &addresses);
    json_t *frames = json_array();
    for (size_t i = 0; i < count; i++)
        add_frames(symbols, addresses[i], frames);
    drop_plumbing(frames, symbols->profile->stacks[stack % PROFILE_STACKS].is_sampled);
    if (!count || symbols->profile->stacks[stack % PROFILE_STACKS].is_cut)
        json_array_append_new(frames, json_pack("{ss si}", "function", "other", "offset", 0));
    return frames;
}

json_t *symbols_name_variable(struct symbols *symbols, uint64_t saved_address)
{
    const struct module *module = module_of(symbols, saved_address);
    uint64_t into = 0;
    const char *symbol =
        module ? image_symbol(module->image, offset_of(saved_address), &into) : NULL;
    if (!symbol)
        return NULL;
    json_t *name = name_of(symbols, symbol);
    if (!into)
        return name;
    json_t *member = json_sprintf("%s+%" PRIu64, json_string_value(name), into);
    json_decref(name);
    return member;
}
