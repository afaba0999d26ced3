//! Runs each litmus test once, and prints its name and what its loads returned.
use std::sync::atomic::Ordering::{self, *};
use std::sync::atomic::{AtomicU8, fence};

type Part<'a> = &'a dyn Fn(&AtomicU8, &AtomicU8) -> Vec<u8>;

struct Job<'a> {
    part: Part<'a>,
    cells: &'a [AtomicU8; 2],
    loaded: Vec<u8>,
}

// std's threads would add synchronisation of their own.
unsafe extern "Rust" {
    fn miri_thread_spawn(start: fn(*mut ()), argument: *mut ()) -> usize;
    fn miri_thread_join(id: usize) -> bool;
}

fn work(job: *mut ()) {
    let job = unsafe { &mut *job.cast::<Job>() };
    job.loaded = (job.part)(&job.cells[0], &job.cells[1]);
}

fn litmus(name: &str, parts: &[Part]) {
    let cells = [AtomicU8::new(0), AtomicU8::new(0)];
    let mut jobs: Vec<_> = parts.iter().map(|&part| Job { part, cells: &cells, loaded: vec![] }).collect();
    let ids: Vec<_> = jobs.iter_mut().map(|job| unsafe { miri_thread_spawn(work, (&raw mut *job).cast()) }).collect();
    assert!(ids.into_iter().all(|id| unsafe { miri_thread_join(id) }));
    let digits: String = jobs.iter().flat_map(|job| &job.loaded).map(|&digit| (b'0' + digit) as char).collect();
    println!("{name}={digits}");
}

/// The orderings of the stores and of the loads, and the fence between a thread's two accesses.
#[rustfmt::skip]
fn family(suffix: &str, store: Ordering, load: Ordering, between: Option<Ordering>) {
    let gap = || between.map_or((), fence);
    let named = |name: &str, parts: &[Part]| litmus(&format!("{name} {suffix}"), parts);
    named("message passing", &[
        &|x, y| { x.store(1, Relaxed); gap(); y.store(1, store); vec![] },
        &|x, y| { let flag = y.load(load); gap(); vec![flag, x.load(Relaxed)] },
    ]);
    named("store buffering", &[
        &|x, y| { x.store(1, store); gap(); vec![y.load(load)] },
        &|x, y| { y.store(1, store); gap(); vec![x.load(load)] },
    ]);
    named("causality", &[
        &|x, _| { x.store(1, store); vec![] },
        &|x, y| { let seen = x.load(load); gap(); y.store(1, store); vec![seen] },
        &|x, y| { let flag = y.load(load); gap(); vec![flag, x.load(Relaxed)] },
    ]);
    named("IRIW", &[
        &|x, _| { x.store(1, store); vec![] },
        &|_, y| { y.store(1, store); vec![] },
        &|x, y| { let first = x.load(load); gap(); vec![first, y.load(load)] },
        &|x, y| { let first = y.load(load); gap(); vec![first, x.load(load)] },
    ]);
}

#[rustfmt::skip]
fn main() {
    family("relaxed", Relaxed, Relaxed, None);
    family("release-acquire", Release, Acquire, None);
    family("SeqCst", SeqCst, SeqCst, None);
    family("AcqRel fences", Relaxed, Relaxed, Some(AcqRel));
    family("SeqCst fences", Relaxed, Relaxed, Some(SeqCst));
    litmus("coherence", &[
        &|x, _| { x.store(1, Relaxed); x.store(2, Relaxed); vec![] },
        &|x, _| vec![x.load(Relaxed), x.load(Relaxed)],
    ]);
    litmus("atomicity", &[&|x, _| vec![x.fetch_add(1, Relaxed)], &|x, _| vec![x.fetch_add(1, Relaxed)]]);
    litmus("release sequence", &[
        &|x, y| { x.store(1, Relaxed); y.store(1, Release); vec![] },
        &|_, y| { y.fetch_add(2, Relaxed); vec![] },
        &|x, y| vec![y.load(Acquire), x.load(Relaxed)],
    ]);
    litmus("store buffering with one fence", &[
        &|x, y| { x.store(1, SeqCst); vec![y.load(SeqCst)] },
        &|x, y| { y.store(1, Relaxed); fence(SeqCst); vec![x.load(Relaxed)] },
    ]);
}
