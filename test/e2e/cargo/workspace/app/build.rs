fn main() {
    let out = std::env::var("OUT_DIR").unwrap();
    std::fs::write(format!("{out}/made.rs"), format!("{}", cfg!(miri))).unwrap();
    println!("cargo::rerun-if-changed=build.rs");
}
