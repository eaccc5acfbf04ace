// Runs the firmware argv[1] for two seconds on simavr's ATmega328P, and writes what
// its serial port sends to the file argv[2].
#include <simavr/avr_adc.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>

static void sent(avr_irq_t *irq, uint32_t byte, void *wire) { fputc(byte, wire); }

int main(int argc, char **argv) {
  static elf_firmware_t firmware;
  if (argc != 3 || elf_read_firmware(argv[1], &firmware) != 0) return 1;
  FILE *wire = fopen(argv[2], "wb");
  avr_t *avr = avr_make_mcu_by_name("atmega328p");
  if (!wire || !avr) return 1;
  avr_init(avr);
  firmware.frequency = 16000000;
  avr_load_firmware(avr, &firmware);
  avr->vcc = avr->avcc = avr->aref = 5000;

  uint32_t flags = 0;  // no echo to the console, and no sleeping
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), sent, wire);
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), 2200);
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC1), 1000);

  while (avr->cycle < 2 * firmware.frequency) {
    int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed) return 1;
  }
  return fclose(wire) != 0;
}
