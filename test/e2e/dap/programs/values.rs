#![allow(unused, invalid_value, dropping_copy_types)]
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, LinkedList, VecDeque};
use std::fmt::Debug;
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::mem::MaybeUninit;
use std::num::NonZeroU8;
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, RwLock};

#[derive(Debug, PartialEq, Eq, Hash)]
struct Point {
    x: i32,
    y: i32,
}

#[derive(Debug)]
enum Shape {
    Empty,
    Circle(f32),
    Box { corner: Point, filled: bool },
}

union Bits {
    int: u32,
    float: f32,
}

struct Node {
    id: u8,
    next: RefCell<Option<Rc<Node>>>,
}

type Unseeded = BuildHasherDefault<DefaultHasher>;

static COUNTER: AtomicUsize = AtomicUsize::new(0);
static UNTOUCHED: [u16; 3] = [1, 2, 3];

fn scalars() {
    let numbers = (-1i8, u64::MAX, i128::MIN, 0.1f32, 2.0f64, f64::NAN);
    let letter = '\n';
    let text = "say \"héllo\"";
    let owned = String::from("owned");
    let path = std::path::PathBuf::from("/tmp/a");
    let shapes = [Shape::Empty, Shape::Circle(1.5), Shape::Box { corner: Point { x: 1, y: 2 }, filled: true }];
    let maybe = (Some(3u8), None::<&u8>, Some(&7), NonZeroU8::new(9));
    let result: Result<u8, String> = Err("no".into());
    let bits = Bits { float: 1.0 };
    let object: &dyn Debug = &Point { x: 3, y: 4 };
    let boxed: Box<dyn Debug> = Box::new(Shape::Circle(2.0));
    let function: fn() = collections;
    let step = 10;
    let add = |to: i32| {
        to + step + owned.len() as i32 // in the closure
    };
    add(1); // scalars
}

fn collections() {
    let list = vec![10, 20, 30];
    let slice = &list[1..];
    let mut queue = VecDeque::from([2, 3, 4]);
    queue.pop_back();
    queue.push_front(1);
    let ages = HashMap::from([("Ada", 36)]);
    let places: HashMap<_, _, Unseeded> = HashMap::from_iter([(Point { x: 0, y: 0 }, "origin")]);
    let set = HashSet::from(['a']);
    let hundred: HashSet<u8, Unseeded> = (0..100).collect();
    let squares: BTreeMap<u32, u32> = (0..200).map(|n| (n, n * n)).collect();
    let sorted = BTreeSet::from([3, 1, 2]);
    let linked = LinkedList::from(["a", "b"]);
    let empty: (Vec<u8>, HashMap<u8, u8>, BTreeMap<u8, u8>, String) = Default::default();
    let mut million = vec![0u32; 1_000_000];
    million[999_999] = 7;
    let units = vec![(); 3];
    drop(units); // collections
}

fn sharing() {
    let boxed = Box::new(Point { x: 5, y: 6 });
    let shared = Rc::new(RefCell::new(vec![1]));
    let (other, weak) = (shared.clone(), Rc::downgrade(&shared));
    let borrowed = shared.borrow_mut();
    let gone = Rc::downgrade(&Rc::new(1));
    let text: Arc<str> = "arc".into();
    let lock = Arc::new(Mutex::new(8));
    let guard = lock.lock().unwrap();
    let many = RwLock::new('r');
    let cell = Cell::new(2);
    let flag = AtomicBool::new(true);
    COUNTER.fetch_add(5, Ordering::Relaxed);
    let ring = Rc::new(Node { id: 1, next: RefCell::new(None) });
    *ring.next.borrow_mut() = Some(ring.clone());
    ring.next.take(); // sharing
}

fn broken(give: bool) {
    let name = 1;
    let name = "two";
    let later: u32;
    let unset = MaybeUninit::<Point>::uninit();
    let mut half = MaybeUninit::<Point>::uninit();
    unsafe { (&raw mut (*half.as_mut_ptr()).x).write(1) };
    let moved = String::from("moved");
    let taker = moved;
    let pair = (String::from("left"), String::from("right"));
    let left = pair.0;
    let (kept, given) = (vec![1], vec![2]);
    if give { drop(given) } else { drop(kept) }
    let freed = Box::into_raw(Box::new(5));
    drop(unsafe { Box::from_raw(freed) });
    let expired = { let local = 6; &raw const local };
    let null = std::ptr::null::<u8>();
    let bare = NonNull::<u64>::dangling();
    let beyond = (&raw const name).wrapping_add(4);
    let bytes = [2u8, 0xff];
    let (not_bool, not_variant) = (bytes.as_ptr().cast::<bool>(), bytes.as_ptr().cast::<std::cmp::Ordering>());
    let not_text = &raw const bytes as *const [u8] as *const str;
    let garbage = [usize::MAX / 3; 6];
    let (not_vec, not_map) = (garbage.as_ptr().cast::<Vec<u64>>(), garbage.as_ptr().cast::<HashMap<u8, u8>>());
    {
        let inner = 3;
        later = inner; // inside the block
    }
    drop(later); // after the block
}

fn main() {
    scalars();
    collections();
    sharing();
    broken(true);
    assert_eq!(UNTOUCHED[0], 1);
}
