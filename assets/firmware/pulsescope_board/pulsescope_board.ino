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

// A 10-bit converter at 5 V, behind a gain of 1100 about 1.65 V.
const float kEcgMillivoltsPerCount = 5000.0f / 1024 / 1100;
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
