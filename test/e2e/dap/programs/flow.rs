use std::fmt::Debug;

fn describe<T: Debug>(value: T) -> usize {
    let text = format!("{value:?}");

    // A line with no code.
    text.len()
}

#[allow(dead_code)]
fn never_called() {
    println!("unreachable");
}

fn square(n: u32) -> u32 {
    n * n
}

fn factorial(n: u32) -> u32 {
    if n == 0 {
        return 1;
    }
    let rest = factorial(n - 1);
    n * rest
}

struct Tally {
    total: u32,
    rounds: u32,
}

impl Drop for Tally {
    fn drop(&mut self) {
        println!("{} in {}", self.total, self.rounds);
    }
}

fn main() {
    let mut tally = Tally { total: 0, rounds: 0 };
    let mut last = 0;
    for round in 0..6 {
        if round == 1 {
            continue;
        }
        last = square(round);
        tally.total += last;
        tally.rounds += 1;
    }
    println!("last {last}");
    let size = describe(square(2)) + describe("text");
    let doubled: Vec<usize> = (0..2)
        .map(|n| {
            let twice = 2 * n;
            twice + size
        })
        .collect();
    let product = factorial(3);
    let caught = std::panic::catch_unwind(|| doubled[product as usize]);
    assert!(caught.is_ok(), "product was {product}");
}
