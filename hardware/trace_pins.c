// Runs an ATmega328P's firmware in simavr, and prints "CYCLE PIN LEVEL" for each edge on the Arduino's pins 0 to 13.
//   trace_pins FIRMWARE.elf CYCLES
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <simavr/avr_ioport.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { PINS = 14, PINS_OF_PORT_D = 8 };

static avr_t *avr;

static void print_edge(avr_irq_t *irq, uint32_t level, void *pin) {
  (void)irq;
  printf("%" PRIu64 " %" PRIdPTR " %" PRIu32 "\n", avr->cycle, (intptr_t)pin, level & 1);
}

int main(int count, char **arguments) {
  static elf_firmware_t firmware;
  if (count != 3 || elf_read_firmware(arguments[1], &firmware) != 0) {
    fputs("usage: trace_pins FIRMWARE.elf CYCLES\n", stderr);
    return 2;
  }
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  for (intptr_t pin = 0; pin < PINS; pin++) {
    const char port = pin < PINS_OF_PORT_D ? 'D' : 'B';
    avr_irq_t *irq = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(port), pin % PINS_OF_PORT_D);
    avr_irq_register_notify(irq, print_edge, (void *)pin);
  }
  const uint64_t cycles = strtoull(arguments[2], NULL, 10);
  while (avr->cycle < cycles) {
    const int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed) {
      fputs("the firmware has stopped\n", stderr);
      return 1;
    }
  }
  return 0;
}
