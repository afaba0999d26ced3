//! regex: compiles a pattern with groups, and picks the fields out of a log.
use regex::Regex;
use std::fmt::Write;

fn main() {
    let n: u32 = std::env::args().nth(1).map_or(60, |a| a.parse().unwrap());
    let mut log = String::new();
    for i in 0..n {
        let verb = ["GET", "PUT", "HEAD"][i as usize % 3];
        writeln!(log, "10.0.{}.{} {verb} /items/{} {}", i % 7, i % 251, i * 31, 200 + i % 5 * 50).unwrap();
    }
    let request = Regex::new(r"(GET|PUT) /[a-z]+/([0-9]+) ([0-9]{3})").unwrap();
    let mut total = 0;
    for fields in request.captures_iter(&log) {
        total += fields[1].len() as u64 + fields[2].parse::<u64>().unwrap() * fields[3].parse::<u64>().unwrap();
    }
    println!("{total}");
}
