/* A program that overruns its frame time, and so takes the buffer's lock again as soon as it has released it. */
#include <err.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

enum { FRAME_BYTES = 1024, DRAWING_MICROSECONDS = 36000 };

int main(int argc, char **argv)
{
    int fd = argc > 1 ? open(argv[1], O_RDWR) : -1;
    unsigned char *dots = mmap(NULL, FRAME_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (dots == MAP_FAILED)
        err(1, "the buffer");
    for (unsigned char frame = 1;; frame++) {
        flock(fd, LOCK_EX);
        memset(dots, frame, FRAME_BYTES);
        usleep(DRAWING_MICROSECONDS);
        flock(fd, LOCK_UN);
    }
}
