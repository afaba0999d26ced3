//! How a corpus is replayed by hand, under a checker that cannot run a fuzz target.

#[test]
fn replay() {
    let mut count = 0;
    for entry in std::fs::read_dir(std::env::var("CORPUS").unwrap()).unwrap() {
        parsing::parse(&std::fs::read(entry.unwrap().path()).unwrap());
        count += 1;
    }
    println!("replayed {count} inputs");
}
