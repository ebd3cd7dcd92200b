/* An ordinary fbdev program: through a mapping, it moves a square to each column that it reads. */
#include <fcntl.h>
#include <linux/fb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

int main(int count, char **arguments)
{
    struct fb_var_screeninfo mode;
    struct fb_fix_screeninfo fixed;
    int fd = open("/dev/fb0", O_RDWR), screen = 0, x;

    if (count != 2 || ioctl(fd, FBIOGET_VSCREENINFO, &mode))
        return 1;
    mode.bits_per_pixel = atoi(arguments[1]);
    if (ioctl(fd, FBIOPUT_VSCREENINFO, &mode) || ioctl(fd, FBIOGET_FSCREENINFO, &fixed))
        return 2;
    char *pixels = mmap(NULL, fixed.smem_len, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (pixels == MAP_FAILED || mode.bits_per_pixel != (unsigned)atoi(arguments[1]))
        return 3;
    while (scanf("%d", &x) == 1) {
        if (ioctl(fd, FBIO_WAITFORVSYNC, &screen))
            return 4;
        memset(pixels, 0, fixed.smem_len);
        for (int y = 8; y < 16; y++)
            memset(pixels + y * fixed.line_length + x * mode.bits_per_pixel / 8, 0xFF, mode.bits_per_pixel);
    }
    return 0;
}
