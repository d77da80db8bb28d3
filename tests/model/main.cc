/* Runs the models, as they are or against one mutant of the library. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/model/engine/threads.h"

namespace model
{
namespace
{

const char USAGE[] =
    "usage: %s [--deeper] [--brief] [--mutant FILE:LINE:EFFECT] [TEXT]\n"
    "Runs the models whose names have TEXT in them, or one of its parts between commas.\n"
    "  --deeper  raises each bound by one, and runs ten times the random executions\n"
    "  --brief   gives a mutant only a few random executions of each model\n"
    "  --mutant  takes an acquire, release, seq_cst, wake or barrier from one line,\n"
    "            and succeeds if a model then fails\n"
    "Example: %s --mutant locks/tas.c:27:release lock/\n";

constexpr uint64_t RANDOM_EXECUTIONS = 10000;

struct named_entry {
    entry subject;
    char name[64];
};

named_entry models[512];
size_t model_count;

const char *wanted = "";
bool deeper, brief;

bool is_wanted(const char *name)
{
    for (const char *part = wanted;; part += strcspn(part, ",") + 1) {
        const size_t length = strcspn(part, ",");
        if (memmem(name, strlen(name), part, length))
            return true;
        if (!part[length])
            return false;
    }
}

search bounded_search(const entry &subject)
{
    return {search::bounded, subject.bound + (deeper ? 1U : 0U)};
}

search random_search()
{
    return {search::random, RANDOM_EXECUTIONS * (deeper ? 10 : 1)};
}

/* Both searches must find a planted fault, and neither any other. */
bool passes(const named_entry &each, uint64_t &executions)
{
    const char *planted = each.subject.expected_fault;
    const search plans[] = {bounded_search(each.subject), random_search()};
    uint64_t counts[2];
    for (size_t index = 0; index < 2; index++) {
        const outcome found = explore(each.subject, plans[index], !planted);
        executions += counts[index] = found.executions;
        if (strcmp(found.fault, planted ? planted : "") != 0) {
            printf("FAIL %s: %s\n", each.name, found.fault[0] ? found.fault : "no fault found");
            return false;
        }
    }
    if (planted)
        printf("ok   %-40s found: %s\n", each.name, planted);
    else
        printf("ok   %-40s %8" PRIu64 " within bound %" PRIu64 ", %" PRIu64 " at random\n",
               each.name, counts[0], plans[0].limit, counts[1]);
    return true;
}

bool run_models()
{
    uint64_t executions = 0;
    size_t failures = 0;
    for (size_t index = 0; index < model_count; index++)
        failures += !passes(models[index], executions);
    printf("%zu models, %" PRIu64 " executions, %zu failed\n", model_count, executions, failures);
    return failures == 0;
}

bool catches(const named_entry &each, search plan)
{
    if (each.subject.expected_fault)
        return false;
    const outcome found = explore(each.subject, plan, false);
    if (!found.fault[0])
        return false;
    printf("%s: %s\n", each.name, found.fault);
    clear_mutant();
    if (explore(each.subject, plan, false).fault[0]) {
        fprintf(stderr, "%s fails without the mutant too\n", each.name);
        exit(2);
    }
    return true;
}

/* Most mutants fall at once, so every model gets a brief try first. The full searches go only to
 * the models that came to the mutated line. */
bool hunt_mutant()
{
    bool reaches[sizeof models / sizeof *models] = {};
    for (size_t index = 0; index < model_count; index++) {
        const uint64_t hits = mutant_hits();
        if (catches(models[index], {search::random, RANDOM_EXECUTIONS / 50}))
            return true;
        reaches[index] = !brief && mutant_hits() != hits;
    }
    for (size_t index = 0; index < model_count; index++)
        if (reaches[index] && catches(models[index], random_search()))
            return true;
    for (size_t index = 0; index < model_count; index++)
        if (reaches[index] && catches(models[index], bounded_search(models[index].subject)))
            return true;
    puts(mutant_hits() ? "no model fails" : "no model comes to this line");
    return false;
}

} // namespace

void add(const entry &subject)
{
    if (model_count == sizeof models / sizeof *models) {
        fputs("too many models\n", stderr);
        exit(2);
    }
    named_entry &added = models[model_count];
    added.subject = subject;
    snprintf(added.name, sizeof added.name, "%s/%s/%d", subject.name,
             subject.lock ? subject.lock->name : "-", subject.threads);
    model_count += is_wanted(added.name);
}

} // namespace model

int main(int count, char **arguments)
{
    bool mutated = false;
    for (int index = 1; index < count; index++) {
        const char *argument = arguments[index];
        if (strcmp(argument, "--deeper") == 0) {
            model::deeper = true;
        } else if (strcmp(argument, "--brief") == 0) {
            model::brief = true;
        } else if (strcmp(argument, "--mutant") == 0 && index + 1 < count &&
                   model::set_mutant(arguments[++index])) {
            mutated = true;
        } else if (argument[0] != '-' && index + 1 == count) {
            model::wanted = argument;
        } else {
            const bool asked = strcmp(argument, "--help") == 0;
            fprintf(asked ? stdout : stderr, model::USAGE, arguments[0], arguments[0]);
            return asked ? 0 : 2;
        }
    }

    model::add_engine_models();
    model::add_lock_models();
    model::add_cond_models();
    model::add_queue_models();
    model::add_channel_models();
    model::add_keyed_models();
    model::add_guard_models();
    model::add_cache_models();
    if (model::model_count == 0) {
        fprintf(stderr, "no model's name has %s in it\n", model::wanted);
        return 2;
    }
    setvbuf(stdout, nullptr, _IOLBF, 0);
    return (mutated ? model::hunt_mutant() : model::run_models()) ? 0 : 1;
}
