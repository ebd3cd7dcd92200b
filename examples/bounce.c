/* A ball that bounces in the mapped shared buffer, for the format "mono".
 *
 *     cc -o bounce bounce.c && ./bounce [RUNTIME_DIR [FRAMES]]
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

enum { BALL = 8, PERIOD_US = 50000, LEAST_GAP_US = 1000 };

static long long microseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

int main(int argc, char **argv)
{
    long frames = argc > 2 ? atol(argv[2]) : 300;
    int width, height, stride;

    if (chdir(argc > 1 ? argv[1] : "/run/lcmd") != 0)
        err(1, "the runtime directory");
    FILE *layout = fopen("fb0.json", "r");
    if (!layout || fscanf(layout, "%*[^0-9]%d%*[^0-9]%d%*[^0-9]%d", &width, &height, &stride) != 3)
        err(1, "fb0.json");
    if (stride != (width + 7) / 8)
        errx(1, "this needs framebuffer.format = \"mono\"");

    int fd = open("fb0", O_RDWR);
    unsigned char *dots = mmap(NULL, stride * height, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (fd < 0 || dots == MAP_FAILED)
        err(1, "fb0");

    for (int x = 0, y = 0, dx = 1, dy = 1; frames-- > 0; x += dx, y += dy) {
        long long next_frame = microseconds() + PERIOD_US;
        flock(fd, LOCK_EX); /* the cleared buffer is never shown */
        memset(dots, 0, stride * height);
        for (int row = y; row < y + BALL; row++)
            for (int column = x; column < x + BALL; column++)
                dots[row * stride + column / 8] |= 0x80 >> column % 8;
        flock(fd, LOCK_UN);
        dx = x == 0 ? 1 : x == width - BALL ? -1 : dx;
        dy = y == 0 ? 1 : y == height - BALL ? -1 : dy;
        /* The daemon reads between two locks, so even a frame that has overrun its time leaves a gap. */
        long long left = next_frame - microseconds();
        usleep(left > LEAST_GAP_US ? left : LEAST_GAP_US);
    }
    return 0;
}
