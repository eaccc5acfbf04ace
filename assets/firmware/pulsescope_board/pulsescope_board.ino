// Reference board for Pulsescope: an ECG and a pulse wave on one clock.
//
//   A0       AD8232 output
//   10, 11   AD8232 LO+ and LO-
//   A1       analogue pulse sensor
//
// Never connect a person to a board that is powered from the mains, or from a
// computer that is, without a medical-grade isolator.

#include "pulsescope_protocol.h"

const uint8_t kEcgPin = A0, kPulsePin = A1, kLeadOffPlusPin = 10, kLeadOffMinusPin = 11;

// Sending can block for longer than a sample lasts, above all while the
// description goes out. This baud keeps that under one sample.
const uint32_t kBaud = 1000000;
const uint32_t kSampleMicros = 4000;  // the ECG's 250 Hz
const uint8_t kEcgPerFrame = 2;

// The converter's width and full scale. For a board that is not listed, or that
// runs at another voltage than its kind usually does, define both above this line.
#if defined(ADC_BITS) && defined(ADC_MILLIVOLTS)
#elif defined(ARDUINO_ARCH_AVR) || defined(ARDUINO_ARCH_MEGAAVR)
#define ADC_BITS 10
#define ADC_MILLIVOLTS (F_CPU > 8000000L ? 5000 : 3300)  // the 8 MHz boards run at 3.3 V
#elif defined(ARDUINO_ARCH_RENESAS_UNO)
#define ADC_BITS 14
#define ADC_MILLIVOLTS 5000
#elif defined(ARDUINO_ARCH_SAMD) || defined(ARDUINO_ARCH_SAM) || defined(ARDUINO_ARCH_RP2040) || \
    defined(ARDUINO_ARCH_MBED) || defined(ARDUINO_ARCH_STM32)
#define ADC_BITS 12
#define ADC_MILLIVOLTS 3300
#else
#error "Define ADC_BITS and ADC_MILLIVOLTS for this board, or the ECG's millivolts would be wrong."
#endif
static_assert(ADC_BITS <= 15, "A sample must fit an Int16");

// The AD8232 has a gain of 1100 about 1.65 V.
const float kEcgMillivoltsPerCount = static_cast<float>(ADC_MILLIVOLTS) / (1L << ADC_BITS) / 1100;
const float kEcgOffsetMillivolts = -1650.0f / 1100;

const pulsescope::Channel kChannels[] = {
    {"ecg", "ECG", "mV", "", pulsescope::Int16, pulsescope::Unknown, kEcgPerFrame, kEcgMillivoltsPerCount,
     kEcgOffsetMillivolts},
    {"pulse", "Pulse", "counts", "finger-0001", pulsescope::Int16, pulsescope::Upright, 1, 1, 0},
};
const pulsescope::Board kBoard = {"Reference board", 0, 1e6f / (kSampleMicros * kEcgPerFrame), 2, kChannels};

pulsescope::Encoder<decltype(Serial)> encoder(Serial, kBoard);
uint32_t dueMicros;

// Waits for the next sample's time. Adding to the due time, rather than
// delaying, keeps the rate exact however long the work takes.
void awaitSample() {
  while (static_cast<int32_t>(micros() - dueMicros) < 0) {
  }
  dueMicros += kSampleMicros;
}

void setup() {
  pinMode(kLeadOffPlusPin, INPUT);
  pinMode(kLeadOffMinusPin, INPUT);
#if ADC_BITS != 10 || defined(ARDUINO_ARCH_ESP32)  // Arduino's default is 10, and the ESP32's is not
  analogReadResolution(ADC_BITS);
#endif
  Serial.begin(kBaud);
  dueMicros = micros();
}

void loop() {
  // Frames whose time has passed are counted as lost, never taken late.
  while (static_cast<int32_t>(micros() - dueMicros) > static_cast<int32_t>(kSampleMicros)) {
    dueMicros += kSampleMicros * kEcgPerFrame;
    encoder.skipFrames(1);
  }

  int16_t ecg[kEcgPerFrame], pulse = 0;
  for (uint8_t i = 0; i < kEcgPerFrame; i++) {
    awaitSample();
    ecg[i] = analogRead(kEcgPin);
    if (i == 0) pulse = analogRead(kPulsePin);
  }
  bool leadOff = digitalRead(kLeadOffPlusPin) || digitalRead(kLeadOffMinusPin);

  encoder.beginFrame(leadOff ? 1 << 0 : 0);
  for (uint8_t i = 0; i < kEcgPerFrame; i++) encoder.putInt16(ecg[i]);
  encoder.putInt16(pulse);
  encoder.endFrame();
}
