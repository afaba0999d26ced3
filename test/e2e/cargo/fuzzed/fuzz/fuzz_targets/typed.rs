#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate, Corpus};
use std::sync::Mutex;

static SEEN: Mutex<Vec<String>> = Mutex::new(Vec::new());

fuzz_target!(init: SEEN.lock().unwrap().push("init".into()), |input: (bool, &str)| -> Corpus {
    assert!(records::IS_FUZZING && cfg!(debug_assertions));
    let mut seen = SEEN.lock().unwrap();
    assert_eq!(*seen, ["init"]);
    seen.push(input.1.into());
    if !input.0 {
        return Corpus::Reject;
    }
    records::obey(input.1.as_bytes());
    Corpus::Keep
});

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, _seed: u32| { fuzzer_mutate(data, size, max_size) });
