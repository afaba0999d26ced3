use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

static COUNT: AtomicU32 = AtomicU32::new(0);

fn main() {
    let threads = [(); 3].map(|()| std::thread::spawn(|| (0..4).for_each(|_| _ = COUNT.fetch_add(1, Relaxed))));
    threads.into_iter().for_each(|thread| thread.join().unwrap());
    assert_eq!(COUNT.load(Relaxed), 12);
}
