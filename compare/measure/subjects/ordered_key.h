/* The strings that stand for numbers in the ordered maps. They sort as their numbers do, so that a
 * scan can be checked. Like a text key, each is made on the spot. */
#ifndef COMPARE_MEASURE_SUBJECTS_ORDERED_KEY_H
#define COMPARE_MEASURE_SUBJECTS_ORDERED_KEY_H

#include <stdint.h>
#include <string.h>

#include "compare/support/random.h"

enum key_shape {
    KEY_PATH, /* /srv/data/warehouse/events/eu-west/raw/32c5f01e9a7d3c44.json */
    KEY_ID    /* 32 hexadecimal digits */
};

#define NUMBER_DIGITS ((size_t)16)
#define PATH_ROOT "/srv/data/warehouse/"
#define PATH_ENDING ".json"

struct ordered_key {
    char bytes[80];
    size_t length;
};

static inline uint64_t big_endian(uint64_t word)
{
    return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? word : __builtin_bswap64(word);
}

/* Eight digits at once, so that a key costs little beside the operation. */
static inline void hex_write(char *to, uint32_t number)
{
    uint64_t digits = number;
    digits = (digits | digits << 16) & UINT64_C(0x0000ffff0000ffff);
    digits = (digits | digits << 8) & UINT64_C(0x00ff00ff00ff00ff);
    digits = (digits | digits << 4) & UINT64_C(0x0f0f0f0f0f0f0f0f);
    const uint64_t ones = UINT64_C(0x0101010101010101), letters = (digits + 6 * ones) >> 4 & ones;
    digits = big_endian(digits + '0' * ones + ('a' - '0' - 10) * letters);
    memcpy(to, &digits, sizeof digits);
}

static inline uint64_t hex_read(const char *from)
{
    const uint64_t ones = UINT64_C(0x0101010101010101);
    uint64_t digits;
    memcpy(&digits, from, sizeof digits);
    digits = big_endian((digits & 15 * ones) + 9 * (digits >> 6 & ones));
    digits = (digits | digits >> 4) & UINT64_C(0x00ff00ff00ff00ff);
    digits = (digits | digits >> 8) & UINT64_C(0x0000ffff0000ffff);
    return (digits | digits >> 16) & UINT32_MAX;
}

static inline char *append_number(char *to, uint64_t number)
{
    hex_write(to, (uint32_t)(number >> 32));
    hex_write(to + NUMBER_DIGITS / 2, (uint32_t)number);
    return to + NUMBER_DIGITS;
}

/* Three levels, each chosen by three of the number's highest bits. */
static inline char *append_folders(char *to, uint64_t number)
{
    static const struct {
        char name[15];
        unsigned char length;
    } folders[3][8] = {
#define FOLDER(name) {name "/", sizeof(name)}
        {FOLDER("accounts"), FOLDER("events"), FOLDER("inventory"), FOLDER("invoices"),
         FOLDER("orders"), FOLDER("sessions"), FOLDER("shipments"), FOLDER("users")},
        {FOLDER("ap-northeast"), FOLDER("ap-south"), FOLDER("eu-central"), FOLDER("eu-north"),
         FOLDER("eu-west"), FOLDER("sa-east"), FOLDER("us-east"), FOLDER("us-west")},
        {FOLDER("archive"), FOLDER("daily"), FOLDER("hourly"), FOLDER("incoming"),
         FOLDER("monthly"), FOLDER("raw"), FOLDER("rejected"), FOLDER("staging")}};
#undef FOLDER
    for (size_t level = 0; level < 3; level++, number <<= 3) {
        memcpy(to, &folders[level][number >> 61], sizeof folders[0][0]);
        to += folders[level][number >> 61].length;
    }
    return to;
}

static inline void ordered_key_make(struct ordered_key *key, enum key_shape shape, uint64_t number)
{
    char *end = key->bytes;
    if (shape == KEY_PATH) {
        memcpy(end, PATH_ROOT, sizeof PATH_ROOT);
        end = append_number(append_folders(end + strlen(PATH_ROOT), number), number);
        memcpy(end, PATH_ENDING, sizeof PATH_ENDING);
        end += strlen(PATH_ENDING);
    } else {
        end = append_number(append_number(end, number), scramble(number));
    }
    key->length = (size_t)(end - key->bytes);
}

/* A key that is too short gives a number which the run's validation then meets. */
static inline uint64_t ordered_key_number(enum key_shape shape, const char *bytes, size_t length)
{
    const size_t tail = NUMBER_DIGITS + (shape == KEY_PATH ? strlen(PATH_ENDING) : NUMBER_DIGITS);
    if (length < tail)
        return UINT64_MAX;
    const char *digits = bytes + length - tail;
    return hex_read(digits) << 32 | hex_read(digits + NUMBER_DIGITS / 2);
}

#endif
