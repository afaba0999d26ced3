//! Findings whose causes lie far back in a long run, among hot loops over the same memory.
use std::hint::black_box;
use std::sync::Mutex;
use std::thread;

fn work(values: *const [u32; 100], rounds: u32) {
    for _ in 0..rounds {
        black_box(unsafe { &*values }.iter().fold(0, |sum, value| sum ^ value));
    }
}

fn main() {
    let argument = std::env::args().nth(1).unwrap();
    let idle = [1; 100];
    work(&idle, 600);
    let values = Box::into_raw(Box::new([1u32; 100])); // allocated
    work(values, 600);
    match argument.as_str() {
        "aliasing" => {
            let first = unsafe { &(*values)[0] }; // created
            work(values, 600);
            unsafe { (*values)[0] = 2 }; // invalidated
            work(values, 600);
            black_box(*first);
        }
        "hot" => {
            let last = unsafe { &(*values)[99] }; // created hot
            work(values, 600);
            for index in 0..100_000 {
                if index == 50_000 {
                    unsafe { (*values)[99] = 2 }; // invalidated hot
                }
                black_box(index / 90_000 == 1 && *last == 0);
            }
        }
        "use-after-free" => {
            drop(unsafe { Box::from_raw(values) }); // freed
            work(&idle, 600);
            black_box(unsafe { (*values)[0] });
        }
        "data-race" => {
            let address = values.expose_provenance();
            let shared = move || std::ptr::with_exposed_provenance_mut::<u32>(address);
            thread::spawn(move || {
                work(&idle, 300);
                unsafe { *shared() = 3 }; // other-access
                work(&idle, 300);
            });
            work(&idle, 1200);
            black_box(unsafe { *shared() });
        }
        "deadlock" => {
            let lock = Mutex::new(());
            let _held = lock.lock(); // locked
            work(values, 600);
            let _again = lock.lock();
        }
        _ => work(values, 600),
    }
}
