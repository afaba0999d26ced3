extern "C" {
    fn not_a_real_function();
}

fn main() {
    let bytes = [0u8; 8];
    match std::env::var("ENDING").unwrap().as_str() {
        "leak" => std::mem::forget(Box::new(std::env::args().count())),
        "unsupported" => unsafe { not_a_real_function() },
        _ => {
            let odd = bytes.as_ptr().wrapping_add(1 - bytes.as_ptr().addr() % 2);
            let first = unsafe { *odd.cast::<u16>() };
            let second = unsafe { *odd.cast::<i16>() };
            println!("{first} {second}");
        }
    }
}

#[test]
fn adds() {
    let sum = 1 + 1;
    assert_eq!(sum, 2);
}

#[test]
fn other() {}
