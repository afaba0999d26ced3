//! Prints each function of a profile with its number of calls, by the analysis behind measureme's `summarize`.
fn main() {
    let path = std::env::args().nth(1).expect("the path of a profile");
    let profile = analyzeme::ProfilingData::new(path.as_ref()).expect("a readable profile");
    for function in profile.perform_analysis().query_data {
        assert!(function.self_time <= function.time);
        println!("{} {}", function.invocation_count, function.label);
    }
}
