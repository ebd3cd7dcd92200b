/* Preloaded into the daemon, this answers for a gpiochip, a spidev and a 1920x1080 framebuffer that are plain files. */
#include <fcntl.h>
#include <linux/fb.h>
#include <linux/gpio.h>
#include <linux/spi/spidev.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

int ioctl(int fd, unsigned long request, void *argument)
{
    switch (request) {
    case GPIO_GET_CHIPINFO_IOCTL:
        *(struct gpiochip_info *)argument = (struct gpiochip_info){"gpiochip0", "stand-in", 28};
        return 0;
    case GPIO_V2_GET_LINE_IOCTL:
        ((struct gpio_v2_line_request *)argument)->fd = open("/dev/null", O_RDWR);
        return 0;
    case FBIOGET_VSCREENINFO:
        *(struct fb_var_screeninfo *)argument = (struct fb_var_screeninfo){
            1920, 1080, 1920, 1080, .bits_per_pixel = 32, .red = {16, 8}, .green = {8, 8}, .blue = {0, 8}};
        return 0;
    case FBIOGET_FSCREENINFO:
        *(struct fb_fix_screeninfo *)argument = (struct fb_fix_screeninfo){
            .smem_len = 1920 * 1080 * 4, .visual = FB_VISUAL_TRUECOLOR, .line_length = 1920 * 4};
        return 0;
    }
    if (_IOC_TYPE(request) == _IOC_TYPE(GPIO_GET_CHIPINFO_IOCTL) || _IOC_TYPE(request) == SPI_IOC_MAGIC)
        return 0;
    return syscall(SYS_ioctl, fd, request, argument);
}
