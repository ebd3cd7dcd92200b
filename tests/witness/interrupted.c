/* Counts the calls that fail under a rain of signals, on an ordinary file and on the device that it is given. */
#include <fcntl.h>
#include <linux/fb.h>
#include <linux/i2c-dev.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <unistd.h>

static volatile sig_atomic_t signals;

static void count_signal(int number)
{
    signals++;
}

int main(int count, char **arguments)
{
    /* Without SA_RESTART, as in a shell or in Python. */
    struct sigaction action = {.sa_handler = count_signal};
    struct itimerval often = {{0, 200}, {0, 200}};
    struct fb_var_screeninfo answer;
    struct stat status;
    int failed = 0;

    if (count != 2 || sigaction(SIGALRM, &action, NULL) || setitimer(ITIMER_REAL, &often, NULL))
        return 1;
    while (signals < 1000) {
        failed += stat("/etc/passwd", &status) < 0;
        failed += close(open("/etc/passwd", O_RDONLY)) < 0;
        int fd = open(arguments[1], O_RDWR);
        failed += ioctl(fd, strstr(arguments[1], "i2c") ? I2C_FUNCS : FBIOGET_VSCREENINFO, &answer) < 0;
        failed += close(fd) < 0;
    }
    printf("%d failed\n", failed);
    return 0;
}
