fn main() {
    let script_was_checked = include!(concat!(env!("OUT_DIR"), "/made.rs"));
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    println!("{} {} {script_was_checked} {arguments:?}", derive::seven!(), shapes::corners());
    println!("configured={} extra={} debug={}", cfg!(configured), cfg!(feature = "extra"), cfg!(debug_assertions));
}
