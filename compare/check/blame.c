#include "compare/check/blame.h"

static bool seeks(size_t check, fault_kind kind)
{
    if (kind == FAULT_STALL)
        return lock_checks[check].seeks_stalls;
    return kind != FAULT_OVERLAP || lock_checks[check].seeks_overlaps;
}

/* Whether the fault showed with a few threads that only acquire and release, as in every check. */
static bool is_basic(const check_outcome *outcomes, size_t check, fault_kind kind)
{
    return outcomes[check].kind == kind && !outcomes[check].stage.crowd && seeks(check, kind);
}

static size_t owner_of(const check_outcome *outcomes, size_t check)
{
    const fault_kind kind = outcomes[check].kind;
    if (kind == FAULT_PARTICULAR)
        return check;
    for (size_t basic = CHECK_WAKE_UP; basic <= CHECK_EXCLUSION; basic++)
        if (is_basic(outcomes, basic, kind))
            return basic;

    /* These two find, at will or most often, what any stress may meet by chance. */
    const bool by_chance = outcomes[check].stage.is_stressing;
    if (by_chance && outcomes[CHECK_RELEASE].kind == kind)
        return CHECK_RELEASE;
    if (by_chance && kind == FAULT_STALL && outcomes[CHECK_PROGRESS].kind == kind &&
        outcomes[CHECK_EXCLUSION].kind != kind)
        return CHECK_PROGRESS;

    const size_t basic = kind == FAULT_STALL ? CHECK_WAKE_UP : CHECK_EXCLUSION;
    if (by_chance && outcomes[CHECK_EXCLUSION].kind == kind &&
        outcomes[CHECK_EXCLUSION].stage.is_stressing)
        return basic;
    if (seeks(check, kind))
        return check;
    for (size_t other = CHECK_TRY; other < LOCK_CHECK_COUNT && check > CHECK_EXCLUSION; other++)
        if (outcomes[other].kind == kind && seeks(other, kind))
            return owner_of(outcomes, other);
    return basic;
}

void assign_blame(check_outcome outcomes[LOCK_CHECK_COUNT])
{
    for (size_t check = 0; check < LOCK_CHECK_COUNT; check++)
        outcomes[check].owner =
            outcomes[check].kind ? &lock_checks[owner_of(outcomes, check)] : NULL;
    for (size_t check = 0; check < LOCK_CHECK_COUNT; check++) {
        const lock_check *owner = outcomes[check].owner;
        if (owner && outcomes[owner - lock_checks].owner != owner)
            outcomes[owner - lock_checks] = outcomes[check];
    }
}
