struct Account {
    balance: i32,
    limit: i32,
}

fn deposit(into: &mut i32, amount: i32) {
    *into += amount;
}

fn main() {
    let owner = String::from("Ada");
    let mut account = Account { balance: 100, limit: 500 };
    let raw = &raw mut account;
    let first = unsafe { &mut (*raw).balance };
    let limit = unsafe { &(*raw).limit };
    println!("{owner} may spend {limit}");
    let second = unsafe { &mut (*raw).balance };
    deposit(second, 20);
    *first += 1;
}
