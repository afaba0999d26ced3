// This program has an aliasing bug. Press F5 to find it.

fn describe(label: &str, scores: &[u32]) -> String {
    format!("{label}: {scores:?}")
}

fn main() {
    let mut scores = vec![70, 85, 92];
    let label = String::from("scores");
    println!("{}", describe(&label, &scores));

    let items = scores.as_mut_ptr();
    let first = unsafe { &mut *items };
    let best = unsafe { &*items.add(2) };
    *first += 5;
    unsafe { *items = *best };
    *first += 1;
    println!("{}", describe(&label, &scores));
}
