fn main() {
    let mut ring = ring::Ring::default();
    ring.push(1);
    println!("{}", ring.len());
}
