/* What crosses the border with border.rs, besides plain structs. It needs no C library. */
#include <stdarg.h>
#include <stdbool.h>

enum Colour { RED, GREEN, BLUE = 70000 };
typedef int (*Callback)(int);
typedef struct { int tag; union { int whole; char small; }; char last; } Tagged;
typedef struct { const int *first; Callback callback; } Pointers;
typedef struct { bool flag; } Flag;
typedef struct { int *pointer; } Handle;

bool rust_not(bool);
enum Colour rust_next(enum Colour);
signed char rust_negate(signed char);
extern const int RUST_TABLE[];
extern int RUST_COUNT;

int c_count = 5;
const char *const c_name = "name";
Callback c_hook;
static _Thread_local int per_thread = 10;

bool same(bool flag) { return !rust_not(flag); }
Flag flip(Flag given) { return (Flag){!given.flag}; }
static Handle hand_on(Handle handle) { return handle; }
Handle touch(Handle handle) { ++*hand_on(handle).pointer; return handle; }
enum Colour after_next(enum Colour colour) { return rust_next(rust_next(colour)); }
int narrow(signed char a, unsigned short b) { return rust_negate(a) + b; }
static int twice(int n) { return 2 * n; }
Callback choose(bool any) { return any ? twice : 0; }
int apply(Callback callback, int n) { return callback ? callback(n) : c_hook(n); }
Tagged bump(Tagged value) { value.whole++; return value; }
Pointers advance(Pointers given) { given.first += given.callback(1); return given; }
int use_statics(void) { return RUST_COUNT++ + RUST_TABLE[2] + c_count++; }
int next_in_thread(void) { return per_thread++; }

#ifdef __SIZEOF_INT128__
__int128 rust_wide(int, __int128);
__int128 wide(int n, __int128 value) { return rust_wide(n, value) + 1; }
#endif

double total(const char *kinds, ...) {
    va_list list;
    double sum = 0;
    va_start(list, kinds);
    for (; *kinds; kinds++) {
        if (*kinds == 'i') sum += va_arg(list, int);
        if (*kinds == 'l') sum += va_arg(list, long long);
        if (*kinds == 'd') sum += va_arg(list, double);
        if (*kinds == 'p') sum += *va_arg(list, int *);
    }
    va_end(list);
    return sum;
}
