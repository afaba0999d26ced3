//! Compresses a megabyte of words, with zlib or with miniz_oxide as the features say.
use flate2::{write::ZlibEncoder, Compression};
use std::io::Write;

fn main() {
    let mut state = 1u32;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(1664525).wrapping_add(1013904223);
        (state >> 16) as usize % bound
    };
    let words: Vec<Vec<u8>> = (0..500).map(|n| (0..2 + n % 9).map(|_| b'a' + below(26) as u8).collect()).collect();
    let mut text = Vec::new();
    while text.len() < 1 << 20 {
        text.extend_from_slice(&words[below(words.len())]);
        text.push(b' ');
    }
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(&text).unwrap();
    println!("{}", encoder.finish().unwrap().len());
}
