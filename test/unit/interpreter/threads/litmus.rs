//! Runs each litmus test once, and prints its name and what its loads returned.
use std::sync::atomic::Ordering::{self, *};
use std::sync::atomic::{AtomicU8, fence};

type Part<'a> = &'a dyn Fn(&AtomicU8, &AtomicU8) -> [u8; 2];

/// In place of a load that a thread does not make.
const NONE: u8 = b'.' ^ b'0';

#[derive(Clone, Copy)]
struct Job<'a> {
    part: Part<'a>,
    cells: &'a [AtomicU8; 2],
    loaded: [u8; 2],
}

// std's threads would add synchronisation of their own.
unsafe extern "Rust" {
    fn miri_thread_spawn(start: fn(*mut ()), argument: *mut ()) -> usize;
    fn miri_thread_join(id: usize) -> bool;
    fn miri_write_to_stdout(bytes: &[u8]);
}

fn work(job: *mut ()) {
    let job = unsafe { &mut *job.cast::<Job>() };
    job.loaded = (job.part)(&job.cells[0], &job.cells[1]);
}

/// It is run many times over, so it does without iterators and formatting.
fn litmus(name: &str, suffix: &str, parts: &[Part]) {
    let cells = [AtomicU8::new(0), AtomicU8::new(0)];
    let mut jobs = [Job { part: parts[0], cells: &cells, loaded: [NONE; 2] }; 4];
    let (mut index, mut last) = (0, 0);
    while index < parts.len() {
        jobs[index].part = parts[index];
        last = unsafe { miri_thread_spawn(work, (&raw mut jobs[index]).cast()) };
        index += 1;
    }
    let mut line = *b"=........\n";
    while index > 0 {
        index -= 1;
        assert!(unsafe { miri_thread_join(last + 1 + index - parts.len()) });
        line[1 + 2 * index] = b'0' ^ jobs[index].loaded[0];
        line[2 + 2 * index] = b'0' ^ jobs[index].loaded[1];
    }
    unsafe {
        miri_write_to_stdout(name.as_bytes());
        miri_write_to_stdout(suffix.as_bytes());
        miri_write_to_stdout(&line);
    }
}

/// The orderings of the stores and of the loads, and the fence between a thread's two accesses.
#[rustfmt::skip]
fn family(suffix: &str, store: Ordering, load: Ordering, between: Option<Ordering>) {
    let gap = || between.map_or((), fence);
    let named = |name: &str, parts: &[Part]| litmus(name, suffix, parts);
    named("message passing", &[
        &|x, y| { x.store(1, Relaxed); gap(); y.store(1, store); [NONE; 2] },
        &|x, y| { let flag = y.load(load); gap(); [flag, x.load(Relaxed)] },
    ]);
    named("store buffering", &[
        &|x, y| { x.store(1, store); gap(); [y.load(load), NONE] },
        &|x, y| { y.store(1, store); gap(); [x.load(load), NONE] },
    ]);
    named("causality", &[
        &|x, _| { x.store(1, store); [NONE; 2] },
        &|x, y| { let seen = x.load(load); gap(); y.store(1, store); [seen, NONE] },
        &|x, y| { let flag = y.load(load); gap(); [flag, x.load(Relaxed)] },
    ]);
    named("IRIW", &[
        &|x, _| { x.store(1, store); [NONE; 2] },
        &|_, y| { y.store(1, store); [NONE; 2] },
        &|x, y| { let first = x.load(load); gap(); [first, y.load(load)] },
        &|x, y| { let first = y.load(load); gap(); [first, x.load(load)] },
    ]);
}

#[rustfmt::skip]
fn main() {
    family(" relaxed", Relaxed, Relaxed, None);
    family(" release-acquire", Release, Acquire, None);
    family(" SeqCst", SeqCst, SeqCst, None);
    family(" AcqRel fences", Relaxed, Relaxed, Some(AcqRel));
    family(" SeqCst fences", Relaxed, Relaxed, Some(SeqCst));
    litmus("coherence", "", &[
        &|x, _| { x.store(1, Relaxed); x.store(2, Relaxed); [NONE; 2] },
        &|x, _| [x.load(Relaxed), x.load(Relaxed)],
    ]);
    litmus("atomicity", "", &[&|x, _| [x.fetch_add(1, Relaxed), NONE], &|x, _| [x.fetch_add(1, Relaxed), NONE]]);
    litmus("release sequence", "", &[
        &|x, y| { x.store(1, Relaxed); y.store(1, Release); [NONE; 2] },
        &|_, y| { y.fetch_add(2, Relaxed); [NONE; 2] },
        &|x, y| [y.load(Acquire), x.load(Relaxed)],
    ]);
    litmus("store buffering with one fence", "", &[
        &|x, y| { x.store(1, SeqCst); [y.load(SeqCst), NONE] },
        &|x, y| { y.store(1, Relaxed); fence(SeqCst); [x.load(Relaxed), NONE] },
    ]);
}
