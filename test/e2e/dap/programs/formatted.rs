#![allow(unused)]
use std::cell::Cell;
use std::fmt::{self, Debug, Formatter};
use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::time::Duration;

macro_rules! shown {
    ($type:ty, |$this:ident, $out:ident| $body:expr) => {
        impl Debug for $type {
            fn fmt(&self, $out: &mut Formatter) -> fmt::Result {
                let $this = self;
                $body
            }
        }
    };
}

struct Celsius(f32);
shown!(Celsius, |this, out| write!(out, "{}°C", this.0));

#[derive(Debug)]
struct Reading {
    at: Duration,
    level: Option<Celsius>,
}

/// Its first field starts at the same byte.
struct Warmest(Celsius);
shown!(Warmest, |this, out| write!(out, "up to\n    {:?}", this.0));

struct Counted(Cell<u32>);
shown!(Counted, |this, out| {
    println!("formatting");
    write!(out, "shown {} times before", this.0.replace(this.0.get() + 1))
});

struct Many(u64);
shown!(Many, |this, out| out.debug_list().entries(0..this.0).finish());

struct Located(u8);
shown!(Located, |this, out| write!(out, "at {this:p}"));

enum Faulty {
    Fine,
    Panics(Celsius),
    Dangles(*const u8),
    Fails,
    Silent,
    Exits,
}
shown!(Faulty, |this, out| match this {
    Faulty::Fine => out.write_str("all is well"),
    Faulty::Panics(_) => panic!("no text"),
    Faulty::Dangles(pointer) => write!(out, "{}", unsafe { **pointer }),
    Faulty::Fails => out.write_str("half").and(Err(fmt::Error)),
    Faulty::Silent => Ok(()),
    Faulty::Exits => std::process::exit(3),
});

struct Loops(u8);
shown!(Loops, |this, out| loop {});

struct Shared(Arc<Mutex<u8>>);
shown!(Shared, |this, out| write!(out, "holds {}", this.0.lock().unwrap()));

static FREEZING: Celsius = Celsius(0.0);
const BOILING: Celsius = Celsius(100.0);

fn library() {
    let pause = Duration::from_millis(1500);
    let error = std::io::Error::other("no luck");
    let boxed: Box<dyn std::error::Error> = "not today".into();
    let (empty, full) = (OnceLock::<u8>::new(), OnceLock::from(7));
    let mut rest = [1, 2, 3].iter().enumerate();
    rest.next();
    let letters = "héj".chars();
    let range = 2..=5;
    let _ = &FREEZING; // library
}

fn warm(by: &mut Celsius) {
    by.0 += 1.0; // borrowed
}

fn own() {
    let readings = vec![Reading { at: Duration::from_secs(2), level: Some(Celsius(21.5)) }];
    let warmest = Warmest(Celsius(30.0));
    let counted = Counted(Cell::new(0));
    let same = &counted;
    let many = Many(u64::MAX);
    let located = Located(1);
    let mut room = Celsius(18.0);
    let alias = &mut room;
    warm(alias);
    println!("{counted:?}");
}

fn faulty() {
    let freed = Box::into_raw(Box::new(1));
    drop(unsafe { Box::from_raw(freed) });
    let all = (Faulty::Panics(BOILING), Faulty::Dangles(freed), Faulty::Fails, Faulty::Silent, Faulty::Exits, Faulty::Fine);
    let endless = [Loops(1), Loops(2)];
    let shared = Shared(Arc::new(Mutex::new(1)));
    let (lock, (locked, wait)) = (shared.0.clone(), mpsc::channel());
    let holder = std::thread::spawn(move || {
        let mut guard = lock.lock().unwrap();
        locked.send(());
        std::thread::sleep(Duration::from_secs(1));
        *guard = 2;
    });
    wait.recv();
    holder.join(); // locked
    drop(shared); // unlocked
}

fn main() {
    library();
    own();
    faulty();
}
