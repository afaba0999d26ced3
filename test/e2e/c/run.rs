extern "C" {
    fn run();
}

fn main() {
    unsafe { run() }
}
