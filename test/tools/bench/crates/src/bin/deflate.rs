//! miniz_oxide: compresses a text of made-up words, and expands it again.
fn main() {
    let n: usize = std::env::args().nth(1).map_or(4_000, |a| a.parse().unwrap());
    let words = ["stack ", "borrow ", "tag ", "pointer ", "of the ", "unique ", "shared\n", "frame, ", "0x7f3a "];
    let (mut text, mut state) = (Vec::new(), 1u32);
    while text.len() < n {
        state = state.wrapping_mul(1664525).wrapping_add(1013904223);
        text.extend_from_slice(words[(state >> 16) as usize % words.len()].as_bytes());
        text.push(b'a' + (state >> 27) as u8);
    }
    let packed = miniz_oxide::deflate::compress_to_vec_zlib(&text, 6);
    assert_eq!(miniz_oxide::inflate::decompress_to_vec_zlib(&packed).unwrap(), text);
    println!("{} {}", text.len(), packed.len());
}
