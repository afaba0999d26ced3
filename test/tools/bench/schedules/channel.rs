fn main() {
    let (sender, receiver) = std::sync::mpsc::channel();
    let threads = [(sender.clone(), 1), (sender, 2)].map(|(sender, value)| std::thread::spawn(move || sender.send(value)));
    assert_eq!(receiver.iter().sum::<u32>(), 3);
    threads.into_iter().for_each(|thread| thread.join().unwrap().unwrap());
}
