//! textwrap and the Unicode crates: normalises paragraphs, counts their words and graphemes, and wraps them.
use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;

fn main() {
    let n: usize = std::env::args().nth(1).map_or(12, |a| a.parse().unwrap());
    let (mut words, mut graphemes, mut lines) = (0, 0, 0);
    for i in 0..n {
        let text = format!("Le cafe\u{301} n° {i} coûte très cher; größere Bäume, 한국어 and well-known ﬁgures don't fit. ");
        let text: String = text.nfkc().collect();
        words += text.unicode_words().count();
        graphemes += text.to_uppercase().graphemes(true).count();
        lines += textwrap::wrap(&text, 24 + i % 9).len();
    }
    println!("{words} {graphemes} {lines}");
}
