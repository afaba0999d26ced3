#[repr(C)]
struct Point {
    x: i32,
    y: i32,
}

extern "C" {
    fn measure(far: *mut Point, values: *mut i32, count: i32) -> i32;
    fn keep(pointer: *mut i32);
    fn poke();
}

#[no_mangle]
extern "C" fn twice(n: i32) -> i32 {
    n * 2
}

fn main() {
    let mut far = Point { x: 3, y: 4 };
    let mut values = [1, 2, 3];
    let total = unsafe { measure(&mut far, values.as_mut_ptr(), 3) };
    println!("{total}");
    let mut count = 0;
    unsafe { keep(&mut count) };
    count += 1;
    unsafe { poke() };
    println!("{count}");
}
