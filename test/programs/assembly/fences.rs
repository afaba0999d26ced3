//! A fence instruction orders as the matching `atomic::fence` does.
//@ only-target: x86_64
//@ revisions: mfence lock att halves intrinsics full swapped none
//@[mfence] args: mfence mfence
//@[lock] args: or add
//@[att] args: att att
//@[halves] args: sfence lfence
//@[intrinsics] args: _mm_sfence _mm_lfence
//@[full] args: _mm_mfence _mm_mfence
//@[swapped] args: lfence sfence
//@[swapped] kind: data-race
//@[none] args: nothing mfence
//@[none] kind: data-race
use std::arch::asm;
use std::arch::x86_64::{_mm_lfence, _mm_mfence, _mm_sfence};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static mut DATA: u32 = 0;
static READY: AtomicBool = AtomicBool::new(false);

unsafe fn fence(name: &str) {
    match name {
        "mfence" => asm!("mfence"),
        "sfence" => asm!("sfence"),
        "lfence" => asm!("lfence"),
        "or" => asm!("lock or dword ptr [rsp], {}", const 0),
        "add" => asm!("lock add qword ptr [rsp - 8], 0"),
        "att" => asm!("lock; addl $0, -4(%rsp)", options(att_syntax)),
        "_mm_mfence" => _mm_mfence(),
        "_mm_sfence" => _mm_sfence(),
        "_mm_lfence" => _mm_lfence(),
        _ => asm!(""),
    }
}

fn main() {
    let [_, release, acquire] = std::env::args().collect::<Vec<_>>().try_into().unwrap();
    let writer = std::thread::spawn(move || unsafe {
        DATA = 1;
        fence(&release);
        READY.store(true, Relaxed);
    });
    unsafe {
        while !READY.load(Relaxed) {
            asm!("pause", "rep; nop");
        }
        fence(&acquire);
        assert_eq!({ DATA }, 1); //~[swapped,none] HERE
    }
    writer.join().unwrap();
}
