#include <stdbool.h>

struct point {
    int x, y;
};

typedef struct {
    const char *name;
    struct point corners[2];
    unsigned filled : 1;
    int tilt : 11;
    union {
        int (*grow)(int);
    };
} shape;

int calls;

int twice(int n);

static int area(const shape *s) {
    int width = s->corners[1].x - s->corners[0].x;
    int height = s->corners[1].y - s->corners[0].y;
    return width * height;
}

int measure(struct point *far, int *values, int count) {
    shape box = {"box", {{0, 0}, *far}, 1, -4, {twice}};
    int squares[4] = {0};
    char label[8] = "ab";
    double scale = 1.5;
    bool done = false;
    calls++;
    for (int i = 0; i < count; i++) {
        int value = values[i];
        squares[i] = value * value;
    }
    int total = area(&box);
    total = twice(total);
    far->x = total;
    return total + squares[2];
}

static int *kept;

void keep(int *pointer) {
    kept = pointer;
}

void poke(void) {
    static int calls = 9;
    calls++;
    int *target = kept;
    *target = 7;
}
