/* Each function is sound when `bad` is 0. Otherwise it ends on the line that says how. */
#include <limits.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static volatile long sink;
static int table[4];
typedef struct { int set, unset; } Half;
static Half pass(Half half) { return half; }

static void uninit_local(int bad) {
    int unset, copy = unset, again = copy;
    if (!bad) again = 1;
    if (again) sink = 1; //~ uninit
}
static void uninit_memory(int bad) {
    Half half, *heap = malloc(sizeof half);
    half.set = 1;
    *heap = pass(half);
    half.unset = heap->unset;
    int *chosen = bad ? &half.unset : &heap->set;
    if (*chosen) sink = 1; //~ uninit
    free(heap);
}
static void uninit_bit_field(int bad) {
    struct { unsigned a : 3, b : 9; } bits;
    if (!bad) bits.a = 1;
    if (bits.a) sink = 1; //~ uninit
}
static void heap_bounds(int bad) {
    int *block = malloc(4 * sizeof *block);
    block[3 + bad] = 1; //~ out-of-bounds
    free(block);
}
static void stack_bounds(int bad) {
    char row[17] = {0};
    sink = row[16 + bad]; //~ out-of-bounds
}
static void static_bounds(int bad) {
    table[-bad] = 1; //~ out-of-bounds
}
static void after_free(int bad) {
    int *block = calloc(1, sizeof *block);
    if (bad) free(block);
    sink = *block; //~ use-after-free
    free(block);
}
static int *escape(int bad) {
    int local = 1;
    return bad ? &local : table;
}
static void after_return(int bad) {
    sink = *escape(bad); //~ use-after-free
}
static void after_scope(int bad) {
    int *kept = table;
    {
        int row[bad + 2];
        row[0] = 1;
        if (bad) kept = row;
    }
    sink = *kept; //~ use-after-free
}
static void misaligned(int bad) {
    struct __attribute__((packed)) Packed { char tag; int value; } *packed = (void *)table;
    int *plain = (int *)((char *)table + 1);
    sink = bad ? *plain : packed->value; //~ misaligned
}
static void overlap(int bad) {
    memcpy(table, table + 2 - bad, 2 * sizeof *table); //~ precondition
}
static void literal(int bad) {
    char array[] = "text", *text = bad ? "text" : array;
    text[0] = 'n'; //~ read-only
}
static void overflow(int bad) {
    sink = (unsigned)INT_MAX + bad;
    sink = INT_MAX + bad; //~ precondition
}
static void shift(int bad) {
    sink = 1u << (31 + bad); //~ precondition
}
static void division(int bad) {
    sink = 7 / (1 - bad); //~ precondition
}
static void division_overflow(int bad) {
    sink = (INT_MIN + 1 - bad) % -1; //~ precondition
}
static void leak(int bad) {
    static void *kept;
    kept = malloc(8); //~ leak
    if (bad) kept = NULL;
}
static void sum(int count, ...) {
    va_list list;
    va_start(list, count);
    while (count--) sink += va_arg(list, int); //~ out-of-bounds too_many_arguments
    va_end(list);
}
static void too_many_arguments(int bad) { sum(2 + bad, 1, 2); }

static void jump(int bad) {
    jmp_buf buffer;
    if (bad) setjmp(buffer); //~ unsupported
}
static void half_float(int bad) {
    __fp16 narrow;
    if (bad) sink = (narrow = bad) * 2; //~ unsupported
}
static void assembly(int bad) {
    __asm__ volatile("" ::: "memory");
    if (bad) __asm__ volatile("mystery"); //~ unsupported
}

/* checks.rs does the rest of these. */
void *allocate(void) { return malloc(4); }
void release(void *block) {
    free(block); //~ bad-free rust_block
}
void count(int bad) {
    static atomic_int safe;
    if (bad) table[0]++; //~ data-race race
    else safe++;
}
static int *kept;
void keep(int *pointer) { kept = pointer; }
void write_kept(void) {
    *kept = 1; //~ aliasing stale_pointer
}
void write_to(int *pointer) {
    *pointer = 1; //~ aliasing shared_reference
}

typedef struct { int a, b, c; } Three;
int takes_int(int n) { return n; } //~ abi size float few many result not_variadic
int takes_rest(int n, ...) { return n; } //~ abi variadic
int takes_three(Three three) { return three.a; } //~ abi small_struct large_struct
Three gives_three(void) { return (Three){1, 2, 3}; } //~ abi struct_result
int four_bytes = 4;

#define CASE(function) if (strcmp(name, #function) == 0) return function(bad)

void run_case(const char *name, int bad) {
    CASE(uninit_local); CASE(uninit_memory); CASE(uninit_bit_field);
    CASE(heap_bounds); CASE(stack_bounds); CASE(static_bounds);
    CASE(after_free); CASE(after_return); CASE(after_scope);
    CASE(misaligned); CASE(overlap); CASE(literal); CASE(leak); CASE(too_many_arguments);
    CASE(overflow); CASE(shift); CASE(division); CASE(division_overflow);
    CASE(jump); CASE(half_float); CASE(assembly);
    abort();
}
