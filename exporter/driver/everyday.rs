//! Exported once for each target, and never run. What it reaches of the standard library is copied into every
//! other export (src/precompiled.rs), so each line here makes all of them larger, and those that need it quicker.

use std::collections::HashMap;
use std::fmt::{Debug, Display, Write};
use std::hint::black_box;
use std::str::FromStr;
use std::sync::{Arc, Mutex};
use std::{env, panic, process, thread};

fn show<T: Debug + Display + PartialEq + Default>() {
    let value = T::default();
    assert_eq!(value, T::default());
    println!("{value} {value:?} {}", value.to_string());
}

fn gather<T: Clone + Debug + Default + FromStr<Err: Debug> + PartialEq>(text: &str) {
    let mut values = vec![text.parse::<T>().unwrap(); 2];
    values.push(T::default());
    values.extend_from_slice(&values.clone());
    values[0] = values.pop().unwrap();
    for value in &values {
        black_box(value);
    }
}

macro_rules! count {
    ($($integer:ty),*) => {$(
        show::<$integer>();
        gather::<$integer>("1");
        for number in 0..black_box::<$integer>(1) {
            black_box(number);
        }
    )*};
}

fn main() {
    count!(u8, u32, u64, usize, i32);
    show::<bool>();
    show::<char>();
    show::<&str>();
    show::<String>();

    let mut text = env::args().nth(1).unwrap_or_default() + &env::var("NAME").unwrap_or_default();
    text.push('.');
    write!(text, "{}", format!("{:>4x}", text.chars().count())).unwrap();
    black_box(HashMap::from([(0_usize, Box::new(text))]).get(&0));

    let shared = Arc::new(Mutex::new(0));
    let work = move || panic::catch_unwind(|| *shared.lock().unwrap() += 1).is_ok();
    if thread::Builder::new().name("worker".to_owned()).spawn(work).expect("a thread").join().is_err() {
        eprintln!("failed");
        process::exit(1);
    }
}
