/* Preloaded into the daemon, this makes the kernel look like one from before GPIO ABI v2. */
#include <errno.h>
#include <linux/gpio.h>
#include <sys/syscall.h>
#include <unistd.h>

int ioctl(int fd, unsigned long request, void *argument)
{
    if (request == GPIO_V2_GET_LINEINFO_IOCTL || request == GPIO_V2_GET_LINE_IOCTL) {
        errno = EINVAL;
        return -1;
    }
    return syscall(SYS_ioctl, fd, request, argument);
}
