#include "compare/support/numbers.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

struct unit {
    const char *suffix;
    uint64_t factor;
};

static const struct unit multiples[] = {{"", 1},      {"k", 1000},     {"M", 1000000},
                                        {"Ki", 1024}, {"Mi", 1048576}, {NULL, 0}};

static const struct unit times[] = {{"ns", 1},     {"us", MICROSECOND}, {"ms", MILLISECOND},
                                    {"s", SECOND}, {"m", 60 * SECOND},  {"h", 3600 * SECOND},
                                    {NULL, 0}};

/* 0 for an unknown suffix. */
static uint64_t factor_of(const struct unit *unit, const char *suffix)
{
    while (unit->suffix && strcmp(unit->suffix, suffix) != 0)
        unit++;
    return unit->factor;
}

bool parse_number(const char *text, uint64_t least, uint64_t most, uint64_t *number)
{
    size_t digits = strspn(text, DIGITS);
    uint64_t factor = factor_of(multiples, text + digits);
    errno = 0;
    uint64_t value = strtoull(text, NULL, 10);
    if (!digits || !factor || errno || value > most / factor || value * factor < least)
        return false;
    *number = value * factor;
    return true;
}

bool parse_duration(const char *text, uint64_t least, uint64_t most, uint64_t *duration)
{
    char *end;
    double value = strtod(text, &end);
    size_t length = strspn(text, DIGITS ".");
    uint64_t factor = factor_of(times, end);
    value = round(value * (double)factor);
    if (!length || end != text + length || !factor || value < (double)least || value > (double)most)
        return false;
    *duration = (uint64_t)value;
    return true;
}

struct figure format_figure(double value)
{
    int decimals = 0;
    while (value != 0 && decimals < 6 && fabs(value) * pow(10, decimals) < 99.95)
        decimals++;
    struct figure figure;
    snprintf(figure.text, sizeof figure.text, "%.*f", decimals, value);
    return figure;
}

struct figure format_duration(double nanoseconds)
{
    const struct unit *unit = times;
    while (unit->factor < SECOND && nanoseconds >= 999.5 * (double)unit->factor)
        unit++;
    double value = nanoseconds / (double)unit->factor;
    struct figure figure;
    snprintf(figure.text, sizeof figure.text, "%.*g%s", value < 999.5 ? 3 : 9,
             value < 999.5 ? value : round(value), unit->suffix);
    return figure;
}
