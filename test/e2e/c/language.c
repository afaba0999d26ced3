/* The C that libraries use. Its output is compared with that of a native build. */
#include <alloca.h>
#include <math.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct { double x; int id; } Point;
typedef struct { float a, b, c; } Triple;
typedef struct { char c[3]; } Three;
typedef struct { char tag; long value; } Padded;
struct Big { long a[5]; };
struct Bits { unsigned a : 3; int b : 5; unsigned long wide : 40; enum { OFF, ON } state; };
struct __attribute__((packed)) Packed { char c; int i; unsigned odd : 20; };
struct Node { struct Node *next; int value; char name[]; };
union Pun { float f; uint32_t u; unsigned char bytes[4]; };

static _Thread_local int per_thread = 3;
static const char *const names[] = {"zero", "one", &"xtwo"[1]};
static int table[4] = {1, 2, [3] = 9};
static int *inside = &table[3];
static int constructed;
__attribute__((constructor)) static void construct(void) { constructed = 7; }

static Point mix(Point p, Triple t, Three s, struct Big b, Padded q) {
    p.x += t.a + t.c + s.c[2] + b.a[4] + q.value;
    b.a[4] = 0;
    return p;
}
static struct Big big(long n) { struct Big b = {{n, 2, 3, 4, 5}}; return b; }
static Three three(void) { Three t; t.c[2] = 4; return t; }
static Triple triple(float f) { return (Triple){f, f * 2, f * 3}; }

static double sum(const char *kinds, ...) {
    va_list list, again;
    double total = 0;
    va_start(list, kinds);
    va_copy(again, list);
    for (; *kinds; kinds++) {
        if (*kinds == 'i') total += va_arg(list, int);
        else if (*kinds == 'd') total += va_arg(list, double);
        else if (*kinds == 'p') total += va_arg(list, Point).x;
        else total += strlen(va_arg(list, const char *));
    }
    total += va_arg(again, int);
    va_end(again);
    va_end(list);
    return total;
}
static void say(const char *format, ...) {
    va_list list;
    va_start(list, format);
    vprintf(format, list);
    va_end(list);
}

typedef struct { __int128 n; } Wide;
typedef struct __attribute__((packed)) { __int128 n[2]; } Loose;
static Wide one_wide = {5};
static int widths(int n, ...) {
    va_list list;
    va_start(list, n);
    n += va_arg(list, int);
    n += va_arg(list, Wide).n;
    n += va_arg(list, int);
    n += va_arg(list, Loose).n[1];
    va_end(list);
    return n;
}

static void records(void) {
    say("%d\n", widths(1, 2, one_wide, 3, (Loose){{0, 40}}));
    struct Big b = big(1);
    Point p = mix((Point){1.5, 2}, triple(0.5f), three(), b, (Padded){'x', 10});
    struct Big (*make)(long) = big;
    Three (*small)(void) = three;
    b = b;
    say("%g %d %ld %ld %d\n", p.x, p.id, b.a[4], make(8).a[0], small().c[2]);
    struct Bits bits;
    bits.a = 9, bits.b = -3, bits.wide = 1ul << 39, bits.state = ON;
    bits.a++;
    struct Packed packed;
    packed.i = 77, packed.odd = 0xabcde;
    struct { _Bool on : 1; } toggled = {0};
    toggled.on--;
    say("%d\n", toggled.on);
    union Pun pun = {.f = 1.0f};
    printf("%u %d %lx %d %d %x %x\n", bits.a, bits.b, (unsigned long)bits.wide, bits.state, packed.i, packed.odd, pun.u);
    struct Node *node = malloc(offsetof(struct Node, name) + 4);
    node->value = 5;
    strcpy(node->name, "abc");
    printf("%s %g\n", node->name, sum("idps", 1, 2.5, p, "four"));
    free(node);
}

static int compare(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }
static inline __attribute__((always_inline)) int twice(const int *restrict p) { return *p * 2; }
static int no_prototype();
static int falls_off(int n) { if (n) return 1; }

static void control(int n) {
    static void *const labels[] = {&&even, &&odd};
    static int calls;
    int total = 0;
    for (int round = 1; round <= n; round++) {
        int row[round];
        for (int i = 0; i < round; i++) row[i] = (i * 7) % 5;
        qsort(row, round, sizeof *row, compare);
        switch (row[round - 1]) {
        case 0: total += 100;
        case 2: total += 10; break;
        default: total += row[round - 1];
        }
    }
    char *scratch = alloca(n);
    memset(scratch, 'z', n);
    falls_off(0);
    goto *labels[n & 1];
even:
    total = -total;
odd:
    printf("%d %d %c %s %d %d %d %d\n", total, ++calls, scratch[n - 1], names[2], *inside, per_thread++, constructed, no_prototype(twice(&n)));
}
static int no_prototype(n) int n; { return n + 1; }

static void numbers(unsigned u, long l, double d) {
    int small;
    unsigned long wide;
    __int128 huge = (__int128)l * l * l;
    bool over = __builtin_add_overflow(u, l, &small), under = __builtin_mul_overflow(u, 3ul, &wide);
    printf("%d %d %d %lu %ld\n", over, small, under, wide, (long)(huge >> 64));
    printf("%d %d %d %x %x\n", __builtin_clz(u), __builtin_ctzl(l), __builtin_popcount(u), __builtin_bswap32(u), __builtin_rotateleft32(u, 36));
    printf("%ld %ld %u %d %d\n", l / 7, l % 7, u >> 3, (signed char)u, (short)l >> 2);
    printf("%g %g %g %g %d %d %d %d\n", floor(d), fabs(d), sqrt(d * d), fmin(d, 1), (int)d, !!isnan(d), !!isinf(d / 0), !!isnormal(d));
    static long double step = 0.25L;
    long double precise = (long double)l * l + step - (long double)l * l * 0.5L;
    printf("%g %d %d\n", (double)precise, 1.0L + 0x1p-60L > 1, !!isinf(precise));
    printf("%d %d %g\n", d != NAN, !(d < NAN), (float)u);
}

static void atomics(void) {
    static _Atomic int counter;
    static _Atomic(int *) shared;
    int expected = 1, *none = NULL;
    atomic_fetch_add_explicit(&counter, 2, memory_order_relaxed);
    bool swapped = atomic_compare_exchange_strong(&counter, &expected, 5);
    atomic_compare_exchange_strong(&shared, &none, table);
    atomic_fetch_add(&shared, 1);
    atomic_thread_fence(memory_order_seq_cst);
    __asm__ volatile("" ::: "memory");
    printf("%d %d %d %d\n", swapped, expected, *atomic_load(&shared), __sync_fetch_and_or(&table[0], 4));
}

/* What every compiler tolerates. */
static void tolerated(void) {
    int unset, copy = unset, values[3] = {1, 2, 3}, *from_one = values - 1, *far = values + 1000;
    unsigned short *half = malloc(8), *p = half + 4;
    half[1] = 9;
    for (int n = 4; n > 0; n--) {
        unsigned m = *--p;
        *p = (unsigned short)(m >= 4 ? m - 4 : 0);
    }
    half[2] |= 2, half[2] &= ~1, half[1] += half[2] & 3;
    int *a = values, *b = values + 2;
    for (char *x = (char *)&a, *y = (char *)&b; x < (char *)(&a + 1); x++, y++) {
        char held = *x;
        *x = *y, *y = held;
    }
    ((void (*)(const void *, const void *, int))compare)(a, b, 0);
    int *tagged = (int *)((uintptr_t)a | 1);
    printf("%d %ld %d %d %d\n", from_one[1], far - values, half[1], *b, *(int *)((uintptr_t)tagged & ~1ul));
    free(half);
}

static void vectors(int n) {
    typedef int Four __attribute__((vector_size(16)));
    Four a = {1, 2, 3, n}, b = __builtin_shufflevector(a, a * a, 7, 0, 5, 2) + (a > 2);
    printf("%d %d %d %d\n", b[0], b[1], b[2], b[n & 3]);
#ifdef __SSE2__
    typedef char Sixteen __attribute__((vector_size(16)));
    printf("%x\n", __builtin_ia32_pmovmskb128((Sixteen)(a > 2)));
#endif
}

void run(void) {
    records();
    control(4);
    control(5);
    numbers(0xfedcba98u, -(1l << 40) - 24, -2.5);
    atomics();
    tolerated();
    vectors(7);
    fflush(stdout);
}
