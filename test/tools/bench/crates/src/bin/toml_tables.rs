//! toml: parses a manifest of many tables, and writes it again.
use std::fmt::Write;

fn main() {
    let n: u32 = std::env::args().nth(1).map_or(8, |a| a.parse().unwrap());
    let mut text = String::new();
    for i in 0..n {
        writeln!(text, "[server.s{i}] # number {i}\nname = \"host\\t{i}\"\nports = [80, 443, {}]", 8000 + i).unwrap();
        writeln!(text, "load = {}.5\nlimits = {{ cpu = {i}, strict = true }}\nsince = 2020-01-{:02}\n", i % 9, i % 28 + 1).unwrap();
    }
    let table: toml::Table = text.parse().unwrap();
    let again = toml::to_string(&table).unwrap();
    println!("{} {}", table["server"].as_table().unwrap().len(), again.len());
}
