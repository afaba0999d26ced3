fn grow(items: &mut Vec<u32>) {
    println!("growing");
    items.extend([4, 5, 6]);
}

fn main() {
    let mut items = vec![1, 2, 3];
    let head = items.as_ptr();
    let mut count = 0;
    let view = &raw const count;
    count += 1;
    grow(&mut items);
    let _ = (view, count);
    println!("{}", unsafe { *head });
}
