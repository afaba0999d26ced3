//! serde_json: builds records, prints them, parses them back and walks the tree.
use serde_json::{json, Value};

fn weigh(value: &Value) -> u64 {
    match value {
        Value::Null => 1,
        Value::Bool(flag) => 2 + *flag as u64,
        Value::Number(number) => number.as_f64().map_or(0, |float| (float * 4.0) as u64),
        Value::String(text) => text.len() as u64,
        Value::Array(items) => items.iter().map(weigh).sum(),
        Value::Object(fields) => fields.iter().map(|(key, field)| key.len() as u64 + weigh(field)).sum(),
    }
}

fn main() {
    let n: u64 = std::env::args().nth(1).map_or(100, |a| a.parse().unwrap());
    let records: Vec<Value> = (0..n)
        .map(|id| {
            json!({
                "id": id * 7919,
                "name": format!("item \"{id}\" é"),
                "price": id as f64 * 1.25,
                "tags": ["new", id % 3 == 0, null],
                "size": { "width": id % 17, "height": id % 29 },
            })
        })
        .collect();
    let text = serde_json::to_string_pretty(&records).unwrap();
    let parsed: Value = serde_json::from_str(&text).unwrap();
    println!("{} {}", text.len(), weigh(&parsed));
}
