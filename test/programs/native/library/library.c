#include <errno.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#pragma GCC visibility push(default)

struct point { float x, y; };
struct record { int8_t kind; struct point at; uint16_t marks[3]; const char *name; };
struct node { struct node *next; int32_t value; };
struct __attribute__((packed)) skewed { char first; int32_t *target; };

double mixed(int8_t a, uint64_t b, float c, double d) { return a + (double)(b >> 60) + c + d; }
uint64_t flipped(uint64_t bits) { return ~bits; }
uint8_t same_byte(uint8_t byte) { return byte; }

struct record moved(struct record record, struct point by) {
    record.at.x += by.x;
    record.at.y += by.y;
    record.marks[2] = (uint16_t)strlen(record.name++);
    return record;
}

int64_t sum(int count, ...) {
    va_list list;
    va_start(list, count);
    int64_t total = 0;
    while (count-- > 0) total += va_arg(list, int64_t);
    va_end(list);
    return total;
}

struct node *reversed(struct node *list) {
    struct node *done = NULL;
    while (list) {
        struct node *next = list->next;
        list->next = done;
        done = list;
        list = next;
    }
    return done;
}

void point_at(struct skewed *out, int32_t *target) { out->target = target; }

static int32_t *kept;
void keep(int32_t *place) { kept = place; }
int32_t *bump_kept(void) { ++*kept; return kept; }
int32_t *give_kept(void) { return kept; }

int refuse(void) { errno = ENOENT; return -1; }
int32_t *own_memory(void) { return calloc(1, 4); }
int call_unless_null(void (*function)(void)) { if (function) function(); return !function; }
void crash(void) { abort(); }
