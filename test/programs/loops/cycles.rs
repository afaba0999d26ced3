//! Loops that provably never end, and long ones that only look so.
//@ revisions: idle states boxes box_read vec_read vec_grown text counter address hidden ignored large
//@[idle] args: idle
//@[idle] kind: endless-loop
//@[states] args: states
//@[states] kind: endless-loop
//@[boxes] args: boxes
//@[boxes] kind: endless-loop
//@[box_read] args: box_read
//@[box_read] kind: endless-loop
//@[vec_read] args: vec_read
//@[vec_read] kind: endless-loop
//@[vec_grown] args: vec_grown
//@[vec_grown] kind: endless-loop
//@[text] args: text
//@[text] kind: endless-loop
//@[counter] args: counter
//@[address] args: address
//@[address] flags: -Zmiri-address-reuse-rate=0
//@[hidden] args: hidden
//@[ignored] args: idle
//@[ignored] flags: --ignore-endless-loops --max-steps=20000000
//@[ignored] outcome: limit
//@[large] args: large
//@[large] flags: --max-steps=20000000
//@[large] outcome: limit
//@[large] message: too large to prove an endless loop
//@[box_read] flags: --max-steps=100000000
//@[vec_read] flags: --max-steps=100000000
//@[vec_grown] flags: --max-steps=100000000
//@[text] flags: --max-steps=100000000

enum Light {
    Red,
    Green(u8),
}

fn states() {
    let mut light = Light::Red;
    loop {
        light = match light {
            Light::Red => Light::Green(0),
            Light::Green(200) => Light::Red,
            Light::Green(age) => Light::Green(age + 1),
        };
    }
}

static mut TICKS: [u32; 100] = [0; 100];

/// Its frames are the same on every round: only a far corner of a static moves on.
fn hidden() {
    fn tick() -> bool {
        unsafe {
            TICKS[99] += 1;
            TICKS[99] < 1_000_000
        }
    }
    while tick() {}
}

/// Every round is like the last, except for the address that it is given.
fn address() {
    fn fresh() -> usize {
        let local = 0u8;
        (&raw const local).addr()
    }
    fn is_past(goal: usize) -> bool {
        fresh() > goal
    }
    let goal = fresh() + 4_000_000;
    while !is_past(goal) {}
}

/// The state comes back through memory that is new in each round.
fn cycle(next: impl Fn(u8) -> u8) {
    let mut state = 1;
    while state != 0 {
        state = next(state % 5 + 1);
    }
}

fn grown(last: u8) -> u8 {
    let mut all = Vec::new();
    for byte in 0..10 {
        all.push(byte);
    }
    all.extend_from_slice(&[last]);
    all.iter().rev().copied().next().unwrap() + all.clone().into_iter().min().unwrap()
}

fn main() {
    match std::env::args().nth(1).unwrap().as_str() {
        "idle" => loop {},
        "states" => states(),
        "boxes" => loop {
            drop(Box::new([1u8; 3]));
        },
        "box_read" => cycle(|state| *Box::new(state)),
        "vec_read" => cycle(|state| vec![0, state][1]),
        "vec_grown" => cycle(grown),
        "text" => cycle(|state| (String::from("at ") + char::from(state).encode_utf8(&mut [0; 4])).as_bytes()[3]),
        "large" => {
            let held = vec![1u8; 4 << 20];
            while held[0] == 1 {}
        }
        "counter" => {
            let mut left = 2_000_000u32;
            while left > 0 {
                left -= 1;
            }
        }
        "address" => address(),
        _ => hidden(),
    }
}
