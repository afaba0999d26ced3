//! Loops that provably never end, and long ones that only look so.
//@ revisions: idle states boxes counter address hidden
//@[idle] args: idle
//@[idle] kind: endless-loop
//@[states] args: states
//@[states] kind: endless-loop
//@[boxes] args: boxes
//@[boxes] kind: endless-loop
//@[counter] args: counter
//@[address] args: address
//@[address] flags: -Zmiri-address-reuse-rate=0
//@[hidden] args: hidden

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

fn main() {
    match std::env::args().nth(1).unwrap().as_str() {
        "idle" => loop {},
        "states" => states(),
        "boxes" => loop {
            drop(Box::new([1u8; 3]));
        },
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
