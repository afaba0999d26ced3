//! Each letter of an input is a command. A capital has a bug, and its small letter is the twin without it.

pub const IS_FUZZING: bool = cfg!(fuzzing);

fn alias(is_late: bool) -> u8 {
    let mut number = 1;
    let pointer = &raw mut number;
    let shared = unsafe { &*pointer };
    let before = *shared;
    unsafe { *pointer = 2 };
    if is_late { *shared } else { before }
}

fn flag(byte: u8) -> bool {
    unsafe { std::mem::transmute(byte) }
}

fn keep(forgets: bool) {
    let block = Box::new(7);
    if forgets {
        std::mem::forget(block);
    }
}

pub fn obey(input: &[u8]) {
    for (at, &letter) in input.iter().enumerate() {
        let has_bug = letter.is_ascii_uppercase();
        match letter.to_ascii_lowercase() {
            b'a' => _ = alias(has_bug),
            b'v' => _ = flag(1 + u8::from(has_bug)),
            b'l' => keep(has_bug),
            b'p' => assert!(!has_bug, "a capital at {at}"),
            b'c' => drop(std::panic::catch_unwind(|| assert!(!has_bug))),
            b'o' => _ = std::hint::black_box(unsafe { *input.as_ptr().add(input.len() - usize::from(!has_bug)) }),
            b'w' if has_bug => unsafe { *input.as_ptr().cast_mut() = 0 },
            b'e' if has_bug => std::process::exit(0),
            b'u' => unsafe { std::hint::assert_unchecked(!has_bug) },
            b's' => (0..if has_bug { u64::MAX } else { 10 }).for_each(|round| _ = std::hint::black_box(round)),
            b'm' => (0..if has_bug { 2000 } else { 1 }).map(|_| vec![1u8; 1 << 20]).collect::<Vec<_>>().clear(),
            b't' => drop(std::thread::spawn(|| {
                let _held = Box::new(7);
                std::thread::park();
            })),
            _ => {}
        }
    }
}
