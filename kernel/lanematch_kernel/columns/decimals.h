/*
 * Writes numbers as text, spelt as Python spells them. Each function returns the end of what it
 * wrote.
 */

#include <stdint.h>
#include <string.h>

/* No function here writes more bytes than this. */
#define DECIMAL_BYTES 64

static const char DIGIT_PAIRS[] =
    "00010203040506070809101112131415161718192021222324252627282930313233343536373839"
    "40414243444546474849505152535455565758596061626364656667686970717273747576777879"
    "8081828384858687888990919293949596979899";

static const uint64_t TENS[] = {
    1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000,
    100000000000, 1000000000000, 10000000000000, 100000000000000, 1000000000000000,
    10000000000000000, 100000000000000000, 1000000000000000000, 10000000000000000000u,
};

/* Writes exactly `count` digits, with zeros in front where needed. */
static inline char* write_digits(char* out, uint64_t number, int count) {
    char* at = out + count;
    for (; at - out > 1; number /= 100) memcpy(at -= 2, DIGIT_PAIRS + 2 * (number % 100), 2);
    if (at > out) *out = (char)('0' + number);
    return out + count;
}

static inline char* write_integer(char* out, int64_t number) {
    uint64_t size = number < 0 ? -(uint64_t)number : (uint64_t)number;
    int count = 1;
    if (number < 0) *out++ = '-';
    while (count < 19 && size >= TENS[count]) count++;
    return write_digits(out, size, count);
}

static inline char* write_fixed(char* out, uint64_t whole, uint64_t fraction, int decimals) {
    out = write_integer(out, (int64_t)whole);
    *out++ = '.';
    out = write_digits(out, fraction, decimals ? decimals : 1);
    while (out[-1] == '0' && out[-2] != '.') out--;
    return out;
}

/*
 * Writes the shortest text that reads back as this float, as repr() does. Returns NULL for a size
 * other than 0 that is below 1e-4 or not below 1e15.
 */
static inline char* write_float(char* out, double value) {
    uint64_t bits;
    memcpy(&bits, &value, 8);
    if (bits >> 63) *out++ = '-', value = -value;
    if (!(value < 1e15) || (value < 1e-4 && value != 0)) return NULL;
    /* No two numbers of up to 15 digits read back as one float. So if one fits, it is the answer.
     * Most figures were rounded to ten decimals, and end here. */
    if (value < 1e5) {
        int64_t scaled = (int64_t)(value * 1e10 + 0.5);
        if ((double)scaled / 1e10 == value)
            return write_fixed(out, scaled / 10000000000, scaled % 10000000000, 10);
    }
#ifdef __SIZEOF_INT128__
    /* The value is mantissa / 2**shift. Take the nearest number of 15, then 16, then 17 digits, until
     * one lies within half a unit of the mantissa. A power of two, whose lower neighbour is nearer,
     * has at most 15 digits in this range. */
    typedef unsigned __int128 wide;
    uint64_t mantissa = (bits & ((1ull << 52) - 1)) | 1ull << 52;
    int shift = 1075 - (int)(bits >> 52 & 2047), decimals = 15;
    if (value < 1) decimals += (value < 0.1) + (value < 0.01) + (value < 0.001);
    else while ((uint64_t)value >= TENS[15 - decimals]) decimals--;
    wide scale = TENS[decimals], half = (wide)1 << (shift - 1);
    for (int last = decimals + 2; decimals <= last; decimals++, scale *= 10) {
        wide product = mantissa * scale, rest = product & (2 * half - 1);
        uint64_t nearest = (uint64_t)(product >> shift);
        if (rest > half || (rest == half && nearest & 1)) nearest++, rest = 2 * half - rest;
        if (2 * rest >= scale) continue;
        if (decimals > 19) return write_fixed(out, 0, nearest, decimals);
        return write_fixed(out, nearest / TENS[decimals], nearest % TENS[decimals], decimals);
    }
#endif
    return NULL;
}
