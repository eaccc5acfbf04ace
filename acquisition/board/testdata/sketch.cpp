// Runs the reference sketch on a make-believe Arduino, then the encoder alone
// on the formats that the sketch does not use. The wire is standard output.
#include <math.h>
#include <stdint.h>
#include <stdio.h>

const uint8_t A0 = 14, A1 = 15, INPUT = 0;

struct Wire {
  void begin(uint32_t) {}
  void write(uint8_t byte) { putchar(byte); }
} Serial;

const uint32_t kStart = 0xFFFF0000;  // micros() wraps during the run
uint32_t now = kStart;
int frame;

uint32_t micros() { return now += 10; }
int bits = 10;
void analogReadResolution(int n) { bits = n; }
void pinMode(uint8_t, uint8_t) {}
int digitalRead(uint8_t pin) { return pin == 11 && frame == 50; }

// Each input reads the number of the ECG sample that is due.
int analogRead(uint8_t pin) {
  int n = (now - kStart) / 4000;
  return pin == A0 ? n : 1023 - n;
}

#include "pulsescope_board.ino"

int main() {
  setup();
  if (bits != ADC_BITS) return 1;
  for (frame = 0; frame < 200; frame++) {
    if (frame == 100) now += 3 * 8000;  // a stall of three frames
    loop();
  }

  const pulsescope::Channel channels[] = {
      {"pcg", "Microphone", "", "", pulsescope::Int16, pulsescope::Unknown, 480, 1.0f / 32768, 0},
      {"cavity", "Cavity", "counts", "wrist-42", pulsescope::Int32, pulsescope::Inverted, 2, 1, 0},
      {"cavity_temperature", "", "°C", "", pulsescope::Float32, pulsescope::Unknown, 1, 1, 0},
  };
  const pulsescope::Board board = {"Bench", 7, 100, 3, channels};
  pulsescope::Encoder<Wire> bench(Serial, board);
  bench.beginFrame();
  bench.putInt16(pulsescope::kMissingInt16);
  for (int i = 1; i < 480; i++) bench.putInt16(-16384);
  bench.putInt32(-8000000);
  bench.putInt32(pulsescope::kMissingInt32);
  bench.putFloat32(24.5f);
  bench.endFrame();
}
