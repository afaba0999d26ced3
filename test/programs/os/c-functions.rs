//! The C library's answers. `c-functions.stdout` is what the native build prints with glibc.
//@ only-target: x86_64-unknown-linux-gnu
use std::ffi::{c_char, c_int, c_long, c_void, CStr};
use std::ptr::{null, null_mut};

type Text = *const c_char;
type Buffer = *mut c_char;
type Comparator = unsafe extern "C" fn(*const c_void, *const c_void) -> c_int;

extern "C" {
    static stdout: *mut c_void;
    static stderr: *mut c_void;
    fn __errno_location() -> *mut c_int;
    fn free(block: *mut c_void);

    fn printf(format: Text, ...) -> c_int;
    fn fprintf(file: *mut c_void, format: Text, ...) -> c_int;
    fn sprintf(to: Buffer, format: Text, ...) -> c_int;
    fn snprintf(to: Buffer, room: usize, format: Text, ...) -> c_int;
    fn asprintf(out: *mut Buffer, format: Text, ...) -> c_int;
    fn vprintf(format: Text, list: *mut VaList) -> c_int;
    fn vsnprintf(to: Buffer, room: usize, format: Text, list: *mut VaList) -> c_int;
    fn puts(text: Text) -> c_int;
    fn fputs(text: Text, file: *mut c_void) -> c_int;
    fn putchar(byte: c_int) -> c_int;
    fn fputc(byte: c_int, file: *mut c_void) -> c_int;
    fn fwrite(data: *const c_void, size: usize, count: usize, file: *mut c_void) -> usize;
    fn fflush(file: *mut c_void) -> c_int;
    fn fileno(file: *mut c_void) -> c_int;

    fn strcmp(a: Text, b: Text) -> c_int;
    fn strncmp(a: Text, b: Text, most: usize) -> c_int;
    fn strcasecmp(a: Text, b: Text) -> c_int;
    fn strncasecmp(a: Text, b: Text, most: usize) -> c_int;
    fn bcmp(a: *const c_void, b: *const c_void, size: usize) -> c_int;
    fn strchr(text: Text, byte: c_int) -> Text;
    fn strrchr(text: Text, byte: c_int) -> Text;
    fn strstr(text: Text, needle: Text) -> Text;
    fn strcasestr(text: Text, needle: Text) -> Text;
    fn strpbrk(text: Text, set: Text) -> Text;
    fn memmem(start: Text, size: usize, needle: Text, length: usize) -> Text;
    fn strncpy(to: Buffer, from: Text, size: usize) -> Buffer;
    fn stpcpy(to: Buffer, from: Text) -> Buffer;
    fn memccpy(to: Buffer, from: Text, byte: c_int, size: usize) -> Buffer;
    fn strcat(to: Buffer, from: Text) -> Buffer;
    fn strncat(to: Buffer, from: Text, most: usize) -> Buffer;
    fn strdup(text: Text) -> Buffer;
    fn strndup(text: Text, most: usize) -> Buffer;
    fn strtok(text: Buffer, separators: Text) -> Buffer;
    fn strtok_r(text: Buffer, separators: Text, saved: *mut Buffer) -> Buffer;
    fn strsep(saved: *mut Buffer, separators: Text) -> Buffer;

    fn qsort(base: *mut c_void, count: usize, size: usize, by: Comparator);
    fn bsearch(key: *const c_void, base: *const c_void, count: usize, size: usize, by: Comparator) -> *const c_void;
    fn atoi(text: Text) -> c_int;
    fn strtol(text: Text, end: *mut Text, base: c_int) -> c_long;
    fn strtoull(text: Text, end: *mut Text, base: c_int) -> u64;
    fn strtod(text: Text, end: *mut Text) -> f64;
    fn strtof(text: Text, end: *mut Text) -> f32;
    fn labs(value: c_long) -> c_long;
    fn rand() -> c_int;
    fn srand(seed: u32);

    fn ispunct(character: c_int) -> c_int;
    fn toupper(character: c_int) -> c_int;
    fn __ctype_b_loc() -> *const *const u16;
    fn __ctype_tolower_loc() -> *const *const i32;
    fn __ctype_toupper_loc() -> *const *const i32;

    fn sqrt(x: f64) -> f64;
    fn floor(x: f64) -> f64;
    fn roundf(x: f32) -> f32;
    fn rint(x: f64) -> f64;
    fn lround(x: f64) -> c_long;
    fn logb(x: f64) -> f64;
    fn fmod(x: f64, y: f64) -> f64;
    fn remainder(x: f64, y: f64) -> f64;
    fn nextafter(x: f64, y: f64) -> f64;
    fn frexp(x: f64, exponent: *mut c_int) -> f64;
    fn modf(x: f64, whole: *mut f64) -> f64;
}

/// System V's, with every register used up.
#[repr(C)]
struct VaList(u32, u32, *const c_void, *const c_void);

macro_rules! show {
    ($format:literal $(, $argument:expr)*) => {
        printf(concat!($format, "\n\0").as_ptr().cast() $(, $argument)*)
    };
}

unsafe fn output() {
    for n in [0, 7, -42, 300, i32::MIN] {
        show!("%d|%5d|%-5d|%05d|%+d|% d|%.3d|%08.3d|%.0d|%u", n, n, n, n, n, n, n, n, n, n);
        show!("%x|%#X|%#010x|%o|%#o|%#.0o|%hhd|%hhu|%hd|%*d|%.*d", n, n, n, n, n, n, n, n, n, -4, n, -1, n);
    }
    show!("%ld %llu %zx %jd %td %%", i64::MIN, u64::MAX, usize::MAX, -1i64, 5u64);
    let text = c"text".as_ptr();
    show!("%s|%6s|%-6s|%.2s|%.*s|%c|%3c|%p", text, text, text, text, 0, text, 65, 0x142, null::<u8>());
    let special = [f64::MAX, f64::MIN_POSITIVE, f64::INFINITY, -f64::NAN];
    for x in [0.0, -0.0, 0.5, 2.5, 0.1, -1.005, 9.9999999, 100.0, 1e-5, 123456.5, 1e23, 5e-324].into_iter().chain(special) {
        show!("%.0f|%#.0f|%+012.2f|%.25f|%e|%.0E|%.20e", x, x, x, x, x, x, x);
        show!("%g|%#g|%.0g|%-12.3G|%.17g|%a|%.1A|%#.0a", x, x, x, x, x, x, x, x);
    }
    let mut buffer = [0; 16];
    let to = buffer.as_mut_ptr();
    show!("%d %s", snprintf(to, 4, c"%d".as_ptr(), 123456), to);
    show!("%d", snprintf(null_mut(), 0, c"%5s".as_ptr(), text));
    show!("%d %s", sprintf(to, c"<%s>".as_ptr(), text), to);
    let mut block = null_mut();
    show!("%d %s", asprintf(&mut block, c"%03d".as_ptr(), 5), block);
    free(block.cast());

    #[repr(C)]
    struct Slots(c_int, f64, Text, i64);
    let slots = Slots(-3, 1.5, text, 1 << 40);
    let list = || VaList(48, 176, (&raw const slots).cast(), null());
    vprintf(c"%d %g %s %ld\n".as_ptr(), &mut list());
    show!("%d %s", vsnprintf(to, 8, c"%d %g %s".as_ptr(), &mut list()), to);

    fprintf(stdout, c"%d %d ".as_ptr(), fileno(stdout), fileno(stderr));
    fputs(text, stdout);
    show!(" %d %d %zu", putchar(0x121), fputc(63, stdout), fwrite(text.cast(), 2, 2, stdout));
    puts(text);
    assert_eq!(fflush(stdout) | fflush(null_mut()), 0);
}

unsafe fn strings() {
    for (a, b) in [(c"abc", c"abd"), (c"ab", c"AB"), (c"ab", c"abc"), (c"\xff", c"a"), (c"", c"")] {
        let (a, b) = (a.as_ptr(), b.as_ptr());
        let orders = [strcmp(a, b), strncmp(a, b, 2), strcasecmp(a, b), strncasecmp(a, b, 2)].map(i32::signum);
        show!("%d %d %d %d %d", orders[0], orders[1], orders[2], orders[3], (bcmp(a.cast(), b.cast(), 1) != 0) as c_int);
    }
    let text = c"aabaaabaaac".as_ptr();
    let at = |found: Text| if found.is_null() { -1 } else { found.offset_from(text) };
    for needle in [c"", c"b", c"aabaaac", c"AAC", c"cb", c"x"] {
        let (size, needle) = (needle.count_bytes(), needle.as_ptr());
        show!("%td %td %td", at(strstr(text, needle)), at(strcasestr(text, needle)), at(memmem(text, 10, needle, size)));
        show!("%td %td %td", at(strchr(text, *needle as _)), at(strrchr(text, *needle as _)), at(strpbrk(text, needle)));
    }
    let mut buffer = [1; 16];
    let to = buffer.as_mut_ptr();
    show!("%s", strncpy(to, c"ab".as_ptr(), 4));
    show!("%d %d", *to.add(3) as c_int, *to.add(4) as c_int);
    show!("%s", strncat(strcat(to, c"cd".as_ptr()), text, 3));
    show!("%td %td", stpcpy(to, text).offset_from(to), memccpy(to, text, b'b' as _, 9).offset_from(to));

    let [first, second, third] = [strdup(c",a,,b c,".as_ptr()), strndup(c" x yz".as_ptr(), 4), strdup(c"p,,q".as_ptr())];
    let (separators, mut saved, mut rest) = (c", ".as_ptr(), null_mut(), third);
    for round in 0..5 {
        let start = |text| if round == 0 { text } else { null_mut() };
        let tokens =
            [strtok(start(first), separators), strtok_r(start(second), separators, &mut saved), strsep(&mut rest, separators)];
        let [a, b, c] = tokens.map(|token| if token.is_null() { c"-".as_ptr() } else { token.cast_const() });
        show!("%s|%s|%s", a, b, c);
    }
    for block in [first, second, third] {
        free(block.cast());
    }
}

unsafe fn parsing<T>(text: &CStr, parse: impl Fn(Text, *mut Text) -> T) -> T {
    let mut end = null();
    *__errno_location() = 0;
    let value = parse(text.as_ptr(), &mut end);
    printf(c"%td %d ".as_ptr(), end.offset_from(text.as_ptr()), *__errno_location());
    value
}

unsafe fn numbers() {
    for text in [c" +12x", c"-0x1F", c"0x", c"089", c"-", c"z", c"-9223372036854775809", c"18446744073709551616"] {
        for base in [0, 16, 36] {
            let signed = parsing(text, |text, end| strtol(text, end, base));
            show!("%ld %llu", signed, parsing(text, |text, end| strtoull(text, end, base)));
        }
    }
    let plain = [c" -1.5e3x", c".5", c"5.", c"-.", c"1e+", c"-0", c"0.1", c"0x.8p1", c"0xg", c"1.00000005960464477539062501"];
    let extreme = [c"1e39", c"1e99999999999", c"1e-400", c"3e-324", c"0x1p-1074", c"INFINITY", c"-infin", c"nan()", c"nan("];
    for text in plain.into_iter().chain(extreme) {
        show!("%a %a", parsing(text, |text, end| strtod(text, end)), parsing(text, |text, end| strtof(text, end)) as f64);
    }
    show!("%d %ld %d %d", atoi(c" -17 ".as_ptr()), labs(-5), rand(), rand());
    for seed in [0, 42, u32::MAX] {
        srand(seed);
        show!("%d %d", rand(), rand());
    }
    for x in [0.0, -0.0, 2.5, -3.5, 7.0, 1e-310, 1e15] {
        let (mut exponent, mut whole) = (0, 0.0);
        show!("%a %g %g %g %ld %g", sqrt(f64::abs(x)), floor(x), roundf(x as f32) as f64, rint(x), lround(x), logb(x));
        show!("%g %g %a", fmod(x, 2.0), remainder(x, 2.0), nextafter(x, 1.0));
        show!("%a %d %g %g", frexp(x, &mut exponent), exponent, modf(x, &mut whole), whole);
    }
}

unsafe extern "C" fn by_key(a: *const c_void, b: *const c_void) -> c_int {
    *a.cast::<c_int>() - *b.cast::<c_int>()
}

unsafe fn sorting() {
    #[repr(C)]
    struct Entry(c_int, Box<usize>);
    for count in [0, 1, 2, 3, 8, 21] {
        let mut entries: Vec<_> = (0..count).map(|index| Entry(rand() % 10, Box::new(index))).collect();
        qsort(entries.as_mut_ptr().cast(), count, size_of::<Entry>(), by_key);
        for Entry(key, index) in &entries {
            printf(c"%d:%zu ".as_ptr(), *key, **index);
        }
        for key in -1..11 {
            let found = bsearch((&raw const key).cast(), entries.as_ptr().cast(), count, size_of::<Entry>(), by_key);
            let wanted = entries.iter().find(|entry| entry.0 == key);
            assert_eq!(found.cast::<Entry>().as_ref().map(|entry| entry.0), wanted.map(|entry| entry.0));
        }
        show!("");
    }
}

unsafe fn characters() {
    let mut digest = 0u64;
    for c in -128..=255 {
        let tables = [*(*__ctype_b_loc()).offset(c) as i32, *(*__ctype_tolower_loc()).offset(c), *(*__ctype_toupper_loc()).offset(c)];
        for value in tables.into_iter().chain([(ispunct(c as _) != 0) as i32, toupper(c as _)]) {
            digest = digest.wrapping_mul(1_000_003).wrapping_add(value as u64);
        }
    }
    show!("%llx", digest);
}

fn main() {
    unsafe {
        output();
        strings();
        numbers();
        sorting();
        characters();
    }
}
