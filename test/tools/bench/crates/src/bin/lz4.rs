//! lz4_flex, with its unsafe encoder and decoder: compresses blocks of log lines, and expands them again.
use std::io::Write;

fn main() {
    let n: u32 = std::env::args().nth(1).map_or(30, |a| a.parse().unwrap());
    let mut total = 0;
    for block in 0..n {
        let mut log = Vec::new();
        for line in 0..40 {
            writeln!(log, "{:08x} worker {} took {} ms", block * 977 + line, line % 4, line * block % 97).unwrap();
        }
        let packed = lz4_flex::compress_prepend_size(&log);
        assert_eq!(lz4_flex::decompress_size_prepended(&packed).unwrap(), log);
        total += packed.len();
    }
    println!("{total}");
}
