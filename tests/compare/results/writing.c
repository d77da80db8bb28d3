/* The table, CSV and JSON, from results with known figures. */
#include <stdlib.h>
#include <string.h>

#include "compare/present/table.h"
#include "compare/results/write.h"
#include "compare/support/buffer.h"
#include "compare/support/text.h"
#include "tests/support/suite.h"

static struct results results;

static struct result *add(const char *structure, const char *lock, double millions)
{
    struct result *result = results_add(&results);
    const double rate = millions * 1e6;
    *result = (struct result){.threads = 2,
                              .workload = workload_default(),
                              .repeats = 3,
                              .ops_per_sec = {rate, rate * 0.97, .max = rate * 1.03},
                              .valid = true};
    result->workload.working_set = 0; /* as a plan leaves it for all but a cache */
    text_set(result->structure, NAME_SIZE, "%s", structure);
    text_set(result->lock, NAME_SIZE, "%s", lock);
    return result;
}

/* Valid until the next call. */
static const char *written(void (*write)(FILE *stream, const struct results *results))
{
    static char *text;
    free(text);
    struct buffer buffer;
    write(buffer_open(&buffer), &results);
    return text = buffer_close(&buffer);
}

static void expect(const char *text, const char *part)
{
    ck_assert_msg(strstr(text, part), "no '%s' in:\n%s", part, text);
}

START_TEST(the_table_marks_the_best_and_calls_a_tie_a_tie)
{
    add("list", "a", 10), add("list", "b", 20), add("list", "c", 0.5);
    add("map", "a", 10), add("map", "b", 10.3), add("map", "c", 0.0001);
    add("table", "a", 10)->ops_per_sec = (struct spread){10e6, 5e6, .max = 20e6};
    add("table", "b", 12), add("table", "c", 0.0033)->ops_per_sec.max = 13e6;
    add("urcu-hash", NO_LOCK, 7);
    const char *table = written(write_table);
    expect(table, "list          2     10.0   20.0*  0.500\n");
    expect(table, "map           2     10.0=  10.3=  <.001\n");
    expect(table, "table         2     10.0?  12.0?  0.003\n");
    expect(table, "Flat out: no work between operations");
    expect(table, "urcu-hash     2     7.00\n");
    expect(table, "take no lock: urcu-hash\n");
    expect(table, "Every run was validated");
}
END_TEST

START_TEST(a_disturbed_run_is_marked_and_wins_nothing)
{
    struct result *disturbed = add("list", "a", 20);
    disturbed->disturbed = true;
    disturbed->other_cpus = 1.2;
    add("list", "b", 10);
    const char *table = written(write_table);
    expect(table, "20.0!  10.0?\n");
    expect(table, "Other processes took up to 1.2 CPUs");
    expect(written(write_csv), ",true,1.2,");
}
END_TEST

START_TEST(a_hit_ratio_is_under_its_throughput_and_in_the_last_columns)
{
    struct result *cache = add("bounded-cache", "a", 20);
    cache->workload.working_set = 125;
    cache->hit_ratio = 0.8;
    const char *table = written(write_table);
    expect(table, " 20.0\n  hit ratio ");
    expect(table, " 80.0%\n");
    expect(written(write_csv), ",workload_batch,hit_ratio,workload_working_set");
    cache->simulated = true;
    expect(written(write_csv), ",simulator_membarrier_ns,hit_ratio,workload_working_set");
}
END_TEST

START_TEST(the_verdict_rests_on_the_paced_runs)
{
    for (int flat_out = 0; flat_out < 2; flat_out++) {
        struct result *hog = add("lock", "hog", flat_out ? 100 : 2);
        hog->workload.outside = flat_out ? 0 : 200;
        hog->cpus_used = 2;
        hog->p999_ns = 25000;
        struct result *fair = add("lock", "fair", flat_out ? 10 : 4);
        fair->workload.outside = flat_out ? 0 : 200;
        fair->cpus_used = 2;
        fair->p999_ns = 3000;
    }
    const char *table = written(write_table);
    expect(table, "fair   100%    3us   500ns       10%\n");
    expect(table,
           "On paced work, fair is the fastest lock here. It has 2.00 times the speed of hog.");
    expect(table, "takes over");
}
END_TEST

START_TEST(too_few_operations_give_no_figure)
{
    struct result *few = add("lock", "ticket", 0.0001), *many;
    *few = (struct result){.threads = 4,
                           .operations = 4,
                           .repeats = 3,
                           .fairness = 0.5,
                           .p50_ns = 1,
                           .p99_ns = 2,
                           .p999_ns = 3};
    many = results_add(&results);
    few = results.items;
    *many = *few;
    many->operations = 100000;
    result_drop_unfounded(few, 12);
    result_drop_unfounded(many, 500);
    ck_assert(few->fairness == 0 && few->p50_ns == 1 && !few->p99_ns && !few->p999_ns);
    ck_assert(many->fairness == 0.5 && many->p99_ns == 2 && !many->p999_ns);
}
END_TEST

START_TEST(an_invalid_run_never_wins)
{
    struct result *cheat = add("list", "a", 99);
    cheat->valid = false;
    text_set(cheat->problem, PROBLEM_SIZE, "invalid: entries were lost");
    add("list", "b", 20);
    const char *table = written(write_table);
    expect(table, "invalid  20.0*\n");
    expect(table, "list with a, threads 2: invalid: entries were lost\n");
    ck_assert_ptr_null(strstr(table, "Every run was validated"));
}
END_TEST

static size_t widest_line(const char *text)
{
    size_t widest = 0;
    for (; *text; text += strcspn(text, "\n") + 1)
        widest = strcspn(text, "\n") > widest ? strcspn(text, "\n") : widest;
    return widest;
}

START_TEST(the_whole_matrix_fits_one_block_of_100_columns)
{
    for (size_t i = 0; lw_lock_type_at(i) && i < 10; i++)
        add("counter-sloppy", lw_lock_type_at(i)->name, 0.123);
    const char *table = written(write_table);
    ck_assert_uint_le(widest_line(table), 100);
    const char *tas = strstr(table, " tas "), *tenth = strstr(table, lw_lock_type_at(9)->name);
    ck_assert(tas < tenth && tenth < strchr(tas, '\n'));
}
END_TEST

START_TEST(more_locks_go_into_further_blocks)
{
    for (int i = 0; i < 50; i++)
        text_set(add("map", "", 1)->lock, NAME_SIZE, "lock-number-%d", i);
    const char *table = written(write_table);
    ck_assert_uint_le(widest_line(table), 100);
    expect(table, "lock-number-49\n");
}
END_TEST

START_TEST(csv_keeps_names_as_text)
{
    add("map", "=1+1", 1);
    text_set(add("map", "say \"hi\"", 1)->workload.name, NAME_SIZE, "a,b");
    const char *csv = written(write_csv);
    expect(csv, "structure,lock,threads,ops_per_sec,ops_per_sec_min,ops_per_sec_max,fairness,"
                "cpus_used,p50_ns,p99_ns,p999_ns,max_ns,valid,");
    expect(csv, "\nmap,\"'=1+1\",2,1000000.0,970000.0,1030000.0,");
    expect(csv, "\nmap,\"say \"\"hi\"\"\",2,");
    expect(csv, ",\"a,b\",mixed,");
}
END_TEST

START_TEST(json_has_every_promised_field_even_when_zero)
{
    add("map", "tas", 0)->valid = false;
    json_t *document = results_to_json(&results);
    json_error_t error;
    ck_assert_msg(json_unpack_ex(document, &error, JSON_VALIDATE_ONLY,
                                 "{si s{} s[{ss ss si s{ss} sf sf sf sf sf si si si si sb}]}",
                                 "format", "machine", "results", "structure", "lock", "threads",
                                 "workload", "name", "ops_per_sec", "ops_per_sec_min",
                                 "ops_per_sec_max", "fairness", "cpus_used", "p50_ns", "p99_ns",
                                 "p999_ns", "max_ns", "valid") == 0,
                  "%s", error.text);
    ck_assert_int_eq(json_integer_value(json_object_get(document, "format")), 1);
    json_decref(document);
}
END_TEST

static uint64_t quota_of(const char *membership)
{
    const char *top = getenv("top_srcdir");
    char root[4096], file[4096];
    text_set(root, sizeof root, "%s/tests/compare/results/cgroups", top ? top : ".");
    text_set(file, sizeof file, "%s/%s", root, membership);
    return cgroup_cpu_quota(file, root);
}

START_TEST(the_tightest_cgroup_quota_counts_and_rounds_up)
{
    ck_assert_uint_eq(quota_of("version-2"), 3);
    ck_assert_uint_eq(quota_of("version-1"), 1);
    ck_assert_uint_eq(quota_of("absent"), UINT64_MAX);
}
END_TEST

SUITE("writing")
{
    tcase_add_test(tests, the_table_marks_the_best_and_calls_a_tie_a_tie);
    tcase_add_test(tests, a_disturbed_run_is_marked_and_wins_nothing);
    tcase_add_test(tests, a_hit_ratio_is_under_its_throughput_and_in_the_last_columns);
    tcase_add_test(tests, the_verdict_rests_on_the_paced_runs);
    tcase_add_test(tests, too_few_operations_give_no_figure);
    tcase_add_test(tests, an_invalid_run_never_wins);
    tcase_add_test(tests, the_whole_matrix_fits_one_block_of_100_columns);
    tcase_add_test(tests, more_locks_go_into_further_blocks);
    tcase_add_test(tests, csv_keeps_names_as_text);
    tcase_add_test(tests, json_has_every_promised_field_even_when_zero);
    tcase_add_test(tests, the_tightest_cgroup_quota_counts_and_rounds_up);
}
