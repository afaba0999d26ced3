fn bump(total: &mut u32, depth: u32) {
    if depth > 0 {
        return bump(total, depth - 1);
    }
    *total += 1;
}

fn main() {
    let mut total = 0;
    bump(&mut total, 1);

    let (low, high) = (1u64, 2u64);
    let mut rows = vec![5u8, 6];
    let sum = move || {
        let both = &low;
        *both + high // in the closure
    };
    let boxed: Box<dyn Fn() -> u64> = Box::new(sum);
    sum();
    boxed();
    rows[0] += 1;
    Some(Some(&mut rows)).flatten().unwrap()[1] += 1;
    let grid = vec![vec![7u8]];
    let cell = &grid[0] // goes on
        [0];
    let (kept, spare) = (vec![*cell], 8u8);
    let once = move || {
        let whole = &kept;
        assert!(whole.len() < spare.into()); // by value
        drop(kept);
    };
    once();
    let words = ["a", "b"];
    let first = &words[0];
    let first = &first[..1]; // shadows

    for i in 0..3 {
        total += i;
    }
    for (left, _) in [(4, 5), (6, 7)] { total += left }
    for even in (0..2).map(|half| 2 * half) { total += even }
    for _ in 0..2 {}
    while let Some(top) = rows.pop() {
        total += u32::from(top);
    }
    println!("{total} {first}");
}

#[test]
fn a_name_of_more_than_fifteen_letters() {
    let builder = std::thread::Builder::new().name("a helper with a long name".into());
    let work = || {
        assert!(true); // on the helper
    };
    builder.spawn(work).unwrap().join().unwrap();
}
