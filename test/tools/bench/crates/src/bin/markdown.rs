//! pulldown-cmark: renders a document with lists, tables, links and code as HTML.
use pulldown_cmark::{html, Options, Parser};
use std::fmt::Write;

fn main() {
    let n: u32 = std::env::args().nth(1).map_or(15, |a| a.parse().unwrap());
    let mut text = String::new();
    for i in 0..n {
        writeln!(text, "## Part {i}\n\nSome *stressed* and **strong** words, `code {i}` and a [link](/to/{i} \"title\").\n").unwrap();
        writeln!(text, "- one\n- two & <three>\n  1. nested ~~gone~~\n\n> quoted\n> again\n").unwrap();
        writeln!(text, "| a | b |\n|---|--:|\n| {} | _x_ |\n\n```rust\nlet x = {i};\n```\n", i * 7).unwrap();
    }
    let mut page = String::new();
    html::push_html(&mut page, Parser::new_ext(&text, Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH));
    println!("{} {}", page.len(), page.bytes().step_by(7).map(u64::from).sum::<u64>());
}
