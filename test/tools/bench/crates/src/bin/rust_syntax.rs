//! syn: parses Rust source, and counts its expressions and names.
use std::fmt::Write;
use syn::visit::{self, Visit};

#[derive(Default)]
struct Count(usize, usize);

impl Visit<'_> for Count {
    fn visit_expr(&mut self, expr: &syn::Expr) {
        self.0 += 1;
        visit::visit_expr(self, expr);
    }

    fn visit_ident(&mut self, name: &syn::Ident) {
        self.1 += name.to_string().len();
    }
}

fn main() {
    let n: u32 = std::env::args().nth(1).map_or(6, |a| a.parse().unwrap());
    let mut text = String::new();
    for i in 0..n {
        writeln!(text, "#[derive(Clone)] pub struct S{i}<'a, T: Copy> {{ items: &'a [T], count: usize }}").unwrap();
        writeln!(text, "fn f{i}(x: Option<u8>) -> u32 {{ match x {{ Some(y) if y > {i} => g(y as u32 * 2), _ => 0 }} }}").unwrap();
    }
    let mut count = Count::default();
    count.visit_file(&syn::parse_file(&text).unwrap());
    println!("{} {}", count.0, count.1);
}
