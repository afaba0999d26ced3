//! csv, postcard and serde's derive: takes records through a text format and a binary one.
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize, PartialEq, Debug)]
enum State {
    Open,
    Paid,
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
struct Order {
    id: u64,
    customer: String,
    amount: f64,
    state: State,
    discount: Option<u8>,
}

fn main() {
    let n: u64 = std::env::args().nth(1).map_or(150, |a| a.parse().unwrap());
    let mut writer = csv::Writer::from_writer(Vec::new());
    for id in 0..n {
        let state = if id % 3 == 0 { State::Open } else { State::Paid };
        let discount = (id % 4 == 0).then_some(id as u8);
        writer.serialize(Order { id, customer: format!("Shop, \"{id}\""), amount: id as f64 / 8.0, state, discount }).unwrap();
    }
    let text = writer.into_inner().unwrap();
    let orders: Vec<Order> = csv::Reader::from_reader(&text[..]).deserialize().map(Result::unwrap).collect();
    let bytes = postcard::to_allocvec(&orders).unwrap();
    assert_eq!(postcard::from_bytes::<Vec<Order>>(&bytes).unwrap(), orders);
    println!("{} {}", text.len(), bytes.len());
}
