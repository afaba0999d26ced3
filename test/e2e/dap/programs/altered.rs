use std::io::BufRead;
use std::num::NonZero;

#[derive(Clone, Copy, Debug)]
enum Mode {
    Slow,
    Fast,
}

struct Plan {
    rounds: u32,
    mode: Mode,
    pair: (u8, Option<i16>),
    step: NonZero<u8>,
}

static LIMIT: u8 = 9;
static mut UNUSED: u8 = 1;

fn pick(items: &[u32], index: usize) -> u32 {
    unsafe { *items.as_ptr().add(index) }
}

fn main() {
    let line = std::io::stdin().lock().lines().next().unwrap().unwrap();
    let plan = Plan { rounds: 3, mode: Mode::Slow, pair: (1, Some(2)), step: NonZero::<u8>::MIN };
    let (flag, letter, weight) = (false, 'a', 0.5f32);
    let items = vec![10, 20, 30];
    let limit = &LIMIT;
    let index = line.len();
    let Plan { rounds, mode, pair, step } = plan; // unpack
    println!("{rounds} {mode:?} {pair:?} {step} {flag} {letter} {weight} {limit}");
    let picked = pick(&items, index);
    println!("picked {picked}");
    unsafe { UNUSED += Mode::Fast as u8 };
}
