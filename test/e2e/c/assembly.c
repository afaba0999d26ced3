/* Inline assembly as x86-64's libraries write it. */
#include <cpuid.h>
#include <stdio.h>

void run(void) {
    unsigned a, b, c, d, again, swapped = 0x01020304, kept = 7;
    int value = 5, *pointer = &value;
    __get_cpuid(1, &a, &b, &c, &d);
    __asm__("pushq %%rbx\n\tcpuid\n\tpopq %%rbx" : "=a"(a), "=c"(c), "=d"(again) : "a"(1));
    __asm__("bswapl %0" : "+r"(swapped));
    __asm__("" : "+r"(kept), "+r"(pointer));
    __asm__ volatile(".p2align 4\n\trep; nop; mfence" ::: "memory");
    printf("%u %u %x %u %d\n", d >> 26 & 1, again >> 26 & 1, swapped, kept, *pointer);
    for (unsigned index = 1; index <= 3; index++) {
        const char *chosen = "within";
        __asm__("cmp %1, %2\n cmova %3, %0" : "+r"(chosen) : "r"(index), "r"(2u), "r"("below"));
        puts(chosen);
    }
    __asm__("aesenc %xmm0, %xmm1");
}
