/* Replacing pages: one by a new one, one by two, or two by one. Each step changes a parent, and
 * leaves a whole tree behind, so a failed allocation needs no undoing.
 *
 * A step finds its pages without locks, and then locks them. If the parent's version is unchanged,
 * they are still its children; whether they still need the step is checked again. */
#include <errno.h>

#include "structures/index/build.h"

#define USUAL_WORDS lwi_class_words(LWI_USUAL_CLASS)
/* With room to spare, or a prefix that costs a word more, so many still fit the largest class. */
#define MOST_WORDS lwi_class_words(LWI_SIZE_CLASSES - 2)

/* A page with fewer keys grows instead of splitting. */
#define FEWEST_TO_SPLIT 16

typedef struct {
    lw_index *index;
    lwi_sight parent, child;
    size_t number; /* of the child in its parent */
    lwi_key_room rooms[2];
} step;

/* False if the tree is not so high. */
static bool find_page(step *at, const lwi_probe *key, uint8_t height)
{
    for (;;) {
        at->parent = lwi_sight_of(at->index, at->index->anchor);
        at->number = 0;
        for (lwi_sight child; lwi_step_down(at->index, &at->parent, at->number, &child);) {
            at->child = child;
            const bool is_there = at->child.shape.height <= height;
            const size_t number = is_there ? 0 : lwi_child_for(&at->child, key);
            if (!lwi_sight_holds(&at->child))
                break;
            if (is_there)
                return at->child.shape.height == height;
            at->parent = at->child;
            at->number = number;
        }
    }
}

static lwi_family lock_pages(const step *at, lwi_page *one, lwi_page *other)
{
    lw_index *index = at->index;
    lwi_family family = {index->frame.type,
                         {lwi_lock_of_page(index, at->parent.page), lwi_lock_of_page(index, one),
                          lwi_lock_of_page(index, other)}};
    lwi_family_lock(&family);
    return family;
}

static bool is_at_root(const step *at)
{
    return at->parent.page == at->index->anchor;
}

/* Within its parent's change. It goes back to its pool once its lock is free. */
static void retire(lw_index *index, lwi_page *page)
{
    lwi_begin_reshape(&page->versions);
    lwi_page_publish(index, page);
}

static lwi_page *child_of(lwi_page *page, size_t number)
{
    return lwi_child_at(page, lwi_shape_of(page), number);
}

static lwi_plan plan_for(lwi_page *page, size_t first, size_t end, const lwi_probe *awaited)
{
    const lwi_plan plan = {{{page, first, end}, {NULL, 0, 0}, {NULL, 0, 0}},
                           lwi_shape_of(page).height,
                           awaited,
                           0,
                           0,
                           0};
    return plan;
}

/* After a measure. */
static int build(step *at, const lwi_plan *plan, uint8_t least_class, lwi_page *first_child,
                 lwi_page **page)
{
    const int error = lwi_plan_build(at->index, plan, least_class, at->rooms, page);
    if (!error && plan->height)
        lwi_page_set_child(*page, 0, first_child);
    return error;
}

/* With some room to spare, or the next few keys would each cost a new page. */
static int refit(step *at, lwi_plan *plan)
{
    lwi_page *old = at->child.page, *fresh;
    plan->words += plan->words / 8;
    const int error =
        build(at, plan, is_at_root(at) ? 0 : LWI_USUAL_CLASS, child_of(old, 0), &fresh);
    if (error)
        return error;
    fresh->trend = old->trend;
    lwi_begin_change(&at->parent.page->versions);
    retire(at->index, old);
    lwi_page_set_child(at->parent.page, at->number, fresh);
    lwi_page_publish(at->index, at->parent.page);
    return 0;
}

/* How many keys stay on the left. Keys that arrive in order would leave every page half empty, so
 * then all stay together. An inner page's key at the cut goes up. */
static size_t choose_cut(lwi_page *page, lwi_shape shape, size_t position)
{
    if (lwi_used_in(page) > MOST_WORDS) /* with a longer prefix, they might outgrow every class */
        return shape.count / 2;
    if (position == shape.count && page->trend > 0)
        return shape.height ? shape.count - 1 : shape.count;
    return position == 0 && page->trend < 0 ? 0 : shape.count / 2;
}

/* The awaited key stands in where the cut is at an end. */
static size_t read_or_await(step *at, size_t position, const lwi_probe *key, lwi_key_room *room)
{
    lwi_page *page = at->child.page;
    const lwi_shape shape = lwi_shape_of(page);
    if (position < shape.count)
        return lwi_page_read_key(page, position, lwi_payload_words(at->index, shape), room);
    memcpy(room->bytes, key->bytes, key->length);
    return key->length;
}

/* Between two leaves, the shortest start of the right one's keys that tells them apart. */
static size_t read_divider(step *at, size_t cut, const lwi_probe *key, lwi_key_room *divider)
{
    const size_t length = read_or_await(at, cut, key, divider);
    if (at->child.shape.height)
        return length;
    const size_t before = read_or_await(at, cut - 1, key, at->rooms);
    return lwi_common_length(at->rooms->bytes, before, divider->bytes, length) + 1;
}

static int build_half(step *at, lwi_plan plan, lwi_page *first_child, lwi_page **page)
{
    lwi_plan_measure(at->index, &plan, at->rooms);
    return build(at, &plan, LWI_USUAL_CLASS, first_child, page);
}

static int build_root(step *at, const lwi_probe *divider, lwi_page **root)
{
    lwi_plan plan = plan_for(at->child.page, 0, 0, divider);
    plan.height++;
    lwi_plan_measure(at->index, &plan, at->rooms);
    return plan.height < LWI_MOST_HEIGHT ? build(at, &plan, 0, NULL, root) : ENOMEM;
}

static int split(step *at, size_t cut, const lwi_probe *key, const lwi_probe *divider)
{
    lwi_page *old = at->child.page, *left = NULL, *right = NULL, *root = NULL;
    const lwi_shape shape = lwi_shape_of(old);
    const bool is_inner = shape.height > 0;
    /* A leaf that is left empty is for the key. */
    int error = build_half(at, plan_for(old, 0, cut, !is_inner && cut == 0 ? key : NULL),
                           child_of(old, 0), &left);
    if (!error)
        error = build_half(
            at, plan_for(old, cut + is_inner, shape.count, cut == shape.count ? key : NULL),
            is_inner ? child_of(old, cut + 1) : NULL, &right);
    if (!error && is_at_root(at))
        error = build_root(at, divider, &root);
    if (error) {
        lwi_page_give(at->index, left);
        lwi_page_give(at->index, right);
        return error;
    }
    lwi_page *parent = root ? root : at->parent.page;
    lwi_begin_change(&at->parent.page->versions);
    retire(at->index, old);
    lwi_page_set_child(parent, at->number, left);
    lwi_word_set(lwi_page_insert(parent, at->number, divider, 1), (uintptr_t)right);
    if (root)
        lwi_page_set_child(at->parent.page, 0, root);
    lwi_page_publish(at->index, at->parent.page);
    return 0;
}

typedef enum { UNCHANGED, REPLACED, PARENT_IS_FULL } outcome;

/* With both locked. If the parent is full, `divider` is what it must accept first. */
static outcome widen(step *at, const lwi_probe *key, lwi_key_room *room, lwi_probe *divider,
                     int *error)
{
    lwi_page *page = at->child.page;
    const lwi_shape shape = lwi_shape_of(page);
    const size_t payload_words = lwi_payload_words(at->index, shape);
    const lwi_spot spot = lwi_page_search(page, shape, payload_words, key);
    if (spot.found || lwi_page_accepts(page, key, payload_words))
        return UNCHANGED;
    lwi_plan plan = plan_for(page, 0, shape.count, key);
    lwi_plan_measure(at->index, &plan, at->rooms);
    if (plan.count <= LWI_MOST_KEYS && plan.words <= MOST_WORDS &&
        (plan.count <= FEWEST_TO_SPLIT || plan.words + plan.words / 8 <= USUAL_WORDS)) {
        *error = refit(at, &plan);
    } else {
        const size_t cut = choose_cut(page, shape, spot.position);
        lwi_probe_set(divider, room->bytes, read_divider(at, cut, key, room));
        if (!is_at_root(at) && !lwi_page_accepts(at->parent.page, divider, 1))
            return PARENT_IS_FULL;
        *error = split(at, cut, key, divider);
    }
    return *error ? UNCHANGED : REPLACED;
}

int lwi_index_make_room(lw_index *index, const lwi_probe *key)
{
    step at;
    lwi_key_room rooms[2];
    lwi_probe dividers[2];
    int error = 0;
    at.index = index;
    for (uint8_t height = 0; find_page(&at, key, height); key = &dividers[height++ % 2]) {
        const lwi_family held = lock_pages(&at, at.child.page, NULL);
        const outcome result = lwi_sight_holds(&at.parent) ? widen(&at, key, &rooms[height % 2],
                                                                   &dividers[height % 2], &error)
                                                           : UNCHANGED;
        lwi_family_unlock(&held);
        if (result == REPLACED)
            lwi_page_give(index, at.child.page);
        if (result != PARENT_IS_FULL)
            break;
    }
    return error;
}

bool lwi_page_is_sparse(lwi_page *page)
{
    const size_t count = lwi_shape_of(page).count;
    return count <= lwi_earlier(FEWEST_TO_SPLIT, LWI_MOST_KEYS) / 4 ||
           (count <= LWI_MOST_KEYS / 4 && lwi_used_in(page) <= USUAL_WORDS / 4);
}

/* A joined page keeps some room, or the next few inserts would split it again. */
static bool fit_one_page(size_t count, size_t words)
{
    return count <= LWI_MOST_KEYS - LWI_MOST_KEYS / 4 &&
           words <= (count <= FEWEST_TO_SPLIT / 2 ? MOST_WORDS : USUAL_WORDS - USUAL_WORDS / 4);
}

static bool is_empty_leaf(lwi_page *page)
{
    const lwi_shape shape = lwi_shape_of(page);
    return shape.count == 0 && shape.height == 0;
}

static bool seem_to_fit(lwi_page *left, lwi_page *right)
{
    return is_empty_leaf(left) || is_empty_leaf(right) ||
           fit_one_page(lwi_shape_of(left).count + lwi_shape_of(right).count,
                        lwi_used_in(left) + lwi_used_in(right));
}

/* With all three locked. Returns the page that has the keys of both, or NULL. Inner pages also get
 * the parent's key between them. */
static lwi_page *unite(step *at, size_t left_number, lwi_page *left, lwi_page *right)
{
    if (is_empty_leaf(left) || is_empty_leaf(right))
        return is_empty_leaf(left) ? right : left;
    const size_t left_count = lwi_shape_of(left).count;
    lwi_plan plan = plan_for(left, 0, left_count, NULL);
    const lwi_run between = {at->parent.page, left_number, left_number + (plan.height > 0)};
    const lwi_run after = {right, 0, lwi_shape_of(right).count};
    plan.runs[1] = between;
    plan.runs[2] = after;
    lwi_plan_measure(at->index, &plan, at->rooms);
    lwi_page *whole;
    if (!fit_one_page(plan.count, plan.words) ||
        build(at, &plan, LWI_USUAL_CLASS, child_of(left, 0), &whole) != 0)
        return NULL;
    if (plan.height)
        lwi_page_set_child(whole, left_count + 1, child_of(right, 0));
    return whole;
}

typedef enum { APART, JOINED, LOOK_AGAIN } joining;

static joining join(step *at, size_t left_number)
{
    lwi_page *parent = at->parent.page;
    lwi_page *left = lwi_child_at(parent, at->parent.shape, left_number);
    lwi_page *right = lwi_child_at(parent, at->parent.shape, left_number + 1);
    if (!lwi_sight_holds(&at->parent))
        return LOOK_AGAIN;
    if (!seem_to_fit(left, right))
        return APART;
    const lwi_family held = lock_pages(at, left, right);
    const bool is_current = lwi_sight_holds(&at->parent);
    lwi_page *whole = is_current ? unite(at, left_number, left, right) : NULL;
    if (whole) {
        lwi_begin_change(&parent->versions);
        if (left != whole)
            retire(at->index, left);
        if (right != whole)
            retire(at->index, right);
        lwi_page_set_child(parent, left_number, whole);
        lwi_page_erase(parent, left_number, 1);
        lwi_page_publish(at->index, parent);
    }
    lwi_family_unlock(&held);
    if (!whole)
        return is_current ? APART : LOOK_AGAIN;
    lwi_page_give(at->index, left == whole ? NULL : left);
    lwi_page_give(at->index, right == whole ? NULL : right);
    return JOINED;
}

/* An inner root with one child gives way to it. */
static void lower_root(step *at)
{
    lwi_page *root = at->child.page;
    const lwi_family held = lock_pages(at, root, NULL);
    const bool is_lowered = lwi_sight_holds(&at->parent) && lwi_shape_of(root).count == 0;
    if (is_lowered) {
        lwi_begin_change(&at->parent.page->versions);
        retire(at->index, root);
        lwi_page_set_child(at->parent.page, 0, child_of(root, 0));
        lwi_page_publish(at->index, at->parent.page);
    }
    lwi_family_unlock(&held);
    if (is_lowered)
        lwi_page_give(at->index, root);
}

/* Goes up as far as pages are sparse. */
void lwi_index_compact(lw_index *index, const lwi_probe *key)
{
    step at;
    at.index = index;
    for (uint8_t height = 0; find_page(&at, key, height);) {
        if (is_at_root(&at)) {
            if (height == 0 || at.child.shape.count > 0)
                return;
            lower_root(&at);
            height--;
            continue;
        }
        joining result = at.number > 0 ? join(&at, at.number - 1) : APART;
        if (result == APART && at.number < at.parent.shape.count)
            result = join(&at, at.number);
        if (result != LOOK_AGAIN && !lwi_page_is_sparse(at.parent.page))
            return;
        if (result != LOOK_AGAIN)
            height++;
    }
}
