/*
 * Feeds SPI traffic to simavr's model of the SSD1306. The input is pairs of bytes: 0 or 1 for D/C and then the
 * byte, or 2 and anything to have the model's state written to the file named: whether it is on, and its RAM.
 */
#include <stdio.h>

#include <simavr/sim_avr.h>

#include <simavr/parts/ssd1306_virt.h>

int main(int count, char **arguments)
{
    static ssd1306_t chip;
    FILE *out = count == 2 ? fopen(arguments[1], "wb") : NULL;
    avr_t *avr = avr_make_mcu_by_name("atmega328p");
    int kind, byte;

    if (!out || !avr || avr_init(avr))
        return 1;
    ssd1306_init(avr, &chip, 128, 64);
    avr_raise_irq(chip.irq + IRQ_SSD1306_RESET, 1);
    avr_raise_irq(chip.irq + IRQ_SSD1306_RESET, 0);
    avr_raise_irq(chip.irq + IRQ_SSD1306_ENABLE, 0);
    while ((kind = getchar()) != EOF && (byte = getchar()) != EOF) {
        if (kind == 2) {
            fputc(ssd1306_get_flag(&chip, SSD1306_FLAG_DISPLAY_ON), out);
            fwrite(chip.vram, sizeof chip.vram, 1, out);
        } else {
            avr_raise_irq(chip.irq + IRQ_SSD1306_DATA_INSTRUCTION, kind);
            avr_raise_irq(chip.irq + IRQ_SSD1306_SPI_BYTE_IN, byte);
        }
    }
    return fclose(out);
}
