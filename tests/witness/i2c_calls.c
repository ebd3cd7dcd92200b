/* Makes each kind of call that i2c-dev has, and some wrong ones, and prints what they give.
 * i2c_calls.txt is what a real kernel prints, which the emulated Pi checks.
 *
 *   i2c_calls DEVICE ADDRESS
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* An OLED's command for doing nothing. */
#define NOP 0xE3

static int fd;

static void say(const char *what, long result)
{
    printf("%s: %ld%s%s\n", what, result, result < 0 ? " " : "", result < 0 ? strerror(errno) : "");
}

static int smbus(int direction, int kind, union i2c_smbus_data *data)
{
    struct i2c_smbus_ioctl_data call = {direction, 0, kind, data};
    return ioctl(fd, I2C_SMBUS, &call);
}

static int transfer(struct i2c_msg *messages, int count)
{
    struct i2c_rdwr_ioctl_data call = {messages, count};
    return ioctl(fd, I2C_RDWR, &call);
}

int main(int count, char **arguments)
{
    static unsigned char bytes[9000] = {0, NOP};
    unsigned char answer[4];
    unsigned long functions = 0, wanted = I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
    union i2c_smbus_data data;

    if (count != 3 || (fd = open(arguments[1], O_RDWR | O_TRUNC)) < 0)
        return 1;
    int address = strtol(arguments[2], NULL, 0);
    say("functions", ioctl(fd, I2C_FUNCS, &functions));
    say("has I2C and SMBus", (functions & wanted) == wanted);
    say("functions to nowhere", ioctl(fd, I2C_FUNCS, NULL));
    say("address of 8 bits", ioctl(fd, I2C_SLAVE, 0x80));
    say("address", ioctl(fd, I2C_SLAVE, address));
    say("forced address", ioctl(fd, I2C_SLAVE_FORCE, address));
    say("retries", ioctl(fd, I2C_RETRIES, 3));
    say("unknown request", ioctl(fd, 0x0799, 0));
    say("write", write(fd, bytes, 2));
    say("empty write", write(fd, bytes, 0));
    say("pwrite", pwrite(fd, bytes, 2, 0));
    say("read", read(fd, answer, 3));
    say("pread", pread(fd, answer, 1, 0));

    say("quick", smbus(I2C_SMBUS_WRITE, I2C_SMBUS_QUICK, NULL));
    for (int kind = I2C_SMBUS_BYTE; kind <= I2C_SMBUS_PROC_CALL; kind++) {
        memset(&data, NOP, sizeof data);
        say("short write", smbus(I2C_SMBUS_WRITE, kind, &data));
        say("short read", smbus(I2C_SMBUS_READ, kind, &data));
    }
    memset(&data, NOP, sizeof data);
    say("block too long", smbus(I2C_SMBUS_WRITE, I2C_SMBUS_I2C_BLOCK_DATA, &data));
    data.block[0] = 4;
    say("block write", smbus(I2C_SMBUS_WRITE, I2C_SMBUS_I2C_BLOCK_DATA, &data));
    say("block read", smbus(I2C_SMBUS_READ, I2C_SMBUS_I2C_BLOCK_DATA, &data));
    say("its length", data.block[0]);
    say("old block read", smbus(I2C_SMBUS_READ, I2C_SMBUS_I2C_BLOCK_BROKEN, &data));
    say("its length", data.block[0]);
    say("no data", smbus(I2C_SMBUS_READ, I2C_SMBUS_BYTE, NULL));
    say("unknown kind", smbus(I2C_SMBUS_READ, 9, &data));
    say("unknown direction", smbus(2, I2C_SMBUS_BYTE, &data));

    struct i2c_msg messages[43] = {{address, 0, 2, bytes}, {address, I2C_M_RD, 2, answer}};
    say("write and read", transfer(messages, 2));
    say("no message", transfer(messages, 0));
    say("too many messages", transfer(messages, 43));
    messages[0].len = 8193;
    say("message too long", transfer(messages, 1));
    messages[0] = (struct i2c_msg){address, 0, 2, NULL};
    say("message from nowhere", transfer(messages, 1));
    return 0;
}
