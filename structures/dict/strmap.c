/* lw_strmap: a dict whose keys vary, and whose values are pointers. */
#include <lockwork/strmap.h>

#include <errno.h>
#include <lockwork/dict.h>

static lw_dict *dict_in(void *map)
{
    return map;
}

lw_strmap *lw_strmap_create(const lw_lock_type *type)
{
    void *dict = lw_dict_create(type, 0, sizeof(void *));
    return dict;
}

void lw_strmap_destroy(lw_strmap *map)
{
    lw_dict_destroy(dict_in(map));
}

int lw_strmap_reserve(lw_strmap *map, size_t entries)
{
    return lw_dict_reserve(dict_in(map), entries);
}

int lw_strmap_insert(lw_strmap *map, const void *key, size_t length, void *value)
{
    return lw_dict_insert(dict_in(map), key, length, &value, NULL);
}

int lw_strmap_put(lw_strmap *map, const void *key, size_t length, void *value, void **old)
{
    return lw_dict_put(dict_in(map), key, length, &value, old);
}

bool lw_strmap_get(lw_strmap *map, const void *key, size_t length, void **value)
{
    return lw_dict_get(dict_in(map), key, length, value);
}

bool lw_strmap_remove(lw_strmap *map, const void *key, size_t length, void **value)
{
    return lw_dict_remove(dict_in(map), key, length, value);
}

typedef struct {
    lw_update_fn *update;
    lw_strmap_visit_fn *visit;
    void *context;
} pointer_call;

static bool edit_pointer(void *value, bool present, void *context)
{
    const pointer_call *call = context;
    return call->update(value, present, call->context);
}

int lw_strmap_update(lw_strmap *map, const void *key, size_t length, lw_update_fn *update,
                     void *context)
{
    pointer_call call = {update, NULL, context};
    return update ? lw_dict_update(dict_in(map), key, length, edit_pointer, &call) : EINVAL;
}

static bool visit_pointer(const void *key, size_t length, const void *value, void *context)
{
    const pointer_call *call = context;
    void *const *pointer = value;
    return call->visit(key, length, *pointer, call->context);
}

int lw_strmap_foreach(lw_strmap *map, lw_strmap_visit_fn *visit, void *context)
{
    pointer_call call = {NULL, visit, context};
    return visit ? lw_dict_foreach(dict_in(map), visit_pointer, &call) : EINVAL;
}

size_t lw_strmap_size(lw_strmap *map)
{
    return lw_dict_size(dict_in(map));
}
