//! How a corpus is replayed by hand, under a checker that cannot run a fuzz target.

#[test]
fn replay() {
    let mut count = 0;
    // To libtest the folder is a second filter. A variable would keep the value that it had in the build.
    for entry in std::fs::read_dir(std::env::args().next_back().unwrap()).unwrap() {
        parsing::parse(&std::fs::read(entry.unwrap().path()).unwrap());
        count += 1;
    }
    println!("replayed {count} inputs");
}
