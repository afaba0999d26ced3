use std::sync::Mutex;

fn main() {
    let log = Mutex::new(Vec::new());
    std::thread::scope(|scope| {
        for id in 0..3 {
            let log = &log;
            scope.spawn(move || (0..2).for_each(|_| log.lock().unwrap().push(id)));
        }
    });
    assert_eq!(log.into_inner().unwrap().len(), 6);
}
