//! Assembly that the table lacks ends the run when it is reached, and is quoted.
//@ only-target: x86_64
//@ revisions: unreached instruction memory stack locked att sym label noreturn endless
//@[unreached] args: unreached
//@[instruction] args: instruction
//@[instruction] message: the instruction `shl {0}, 3` is not supported in inline assembly
//@[memory] args: memory
//@[memory] message: `mov {0}, [{0}]`
//@[stack] args: stack
//@[stack] message: `mov {0}, rsp`
//@[locked] args: locked
//@[locked] message: `lock add dword ptr [rsp], 1`
//@[att] args: att
//@[att] message: `mov {0}, {1}`
//@[sym] args: sym
//@[sym] message: inline assembly with a `sym` operand (`nop; call {0}`)
//@[label] args: label
//@[label] message: inline assembly with a `label` operand (`jmp {0}`)
//@[noreturn] args: noreturn
//@[noreturn] message: inline assembly that does not return (`ud2`)
//@[instruction,memory,stack,locked,att,sym,label,noreturn] outcome: unsupported
//@[endless] args: endless
//@[endless] kind: endless-loop
use std::arch::asm;

fn main() {
    unsafe {
        match std::env::args().nth(1).unwrap().as_str() {
            "instruction" => asm!("nop", "shl {}, {}", inout(reg) 1_u64 => _, const 3), //~[instruction] HERE
            "memory" => asm!("mov {0}, [{0}]", inout(reg) &raw const *"a word or more".as_ptr() => _),
            "stack" => asm!("mov {}, rsp", out(reg) _),
            "locked" => asm!("lock add dword ptr [rsp], 1"),
            "att" => asm!("mov {}, {}", in(reg) 1_u64, out(reg) _, options(att_syntax)),
            "sym" => asm!("nop", "call {}", sym main), //~[sym] HERE
            "label" => asm!("jmp {}", label { return }),
            "noreturn" => asm!("ud2", options(noreturn)),
            "endless" => loop { asm!("nop") }, //~[endless] HERE
            _ => asm!("nop"),
        }
    }
}
