#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    records::obey(data);
});
