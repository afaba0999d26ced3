//! tokio: tasks on one thread, which talk through channels and share a lock.
use std::sync::Arc;
use tokio::sync::{mpsc, oneshot, Mutex};

fn main() {
    let n: u64 = std::env::args().nth(1).map_or(40, |a| a.parse().unwrap());
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let total = runtime.block_on(async {
        let (requests, mut queue) = mpsc::channel::<(u64, oneshot::Sender<u64>)>(4);
        let server = tokio::spawn(async move {
            while let Some((number, reply)) = queue.recv().await {
                reply.send(number * number).unwrap();
            }
        });
        let total = Arc::new(Mutex::new(0));
        let clients: Vec<_> = (0..6)
            .map(|client| {
                let (requests, total) = (requests.clone(), total.clone());
                tokio::spawn(async move {
                    for i in 0..n {
                        let (reply, answer) = oneshot::channel();
                        requests.send((client + i, reply)).await.unwrap();
                        let square = answer.await.unwrap();
                        *total.lock().await += square;
                    }
                })
            })
            .collect();
        drop(requests);
        for client in clients {
            client.await.unwrap();
        }
        server.await.unwrap();
        let total = *total.lock().await;
        total
    });
    println!("{total}");
}
