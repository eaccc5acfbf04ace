// Encoder for the Pulsescope protocol, version 1 (docs/protocol.md).
// Plain C++11: no Arduino headers, no heap and no packet buffer.
#ifndef PULSESCOPE_PROTOCOL_H
#define PULSESCOPE_PROTOCOL_H

#include <stdint.h>
#include <string.h>

namespace pulsescope {

enum Format : uint8_t { Int16 = 1, Int32 = 2, Float32 = 3 };
enum Polarity : uint8_t { Unknown = 0, Upright = 1, Inverted = 2 };

// What to send for a missing sample. In Float32 it is NaN.
const int16_t kMissingInt16 = -32767 - 1;
const int32_t kMissingInt32 = -2147483647L - 1;

struct Channel {
  const char *kind;    // "pulse", "ecg", "pcg", "cavity", ...
  const char *name;
  const char *unit;    // of sample * scale + offset
  const char *sensor;  // identity of the physical sensor, or ""
  Format format;
  Polarity polarity;
  uint16_t samplesPerFrame;
  float scale;
  float offset;
};

struct Board {
  const char *name;
  uint8_t layout;  // change it whenever anything else here changes
  float framesPerSecond;
  uint8_t channelCount;
  const Channel *channels;
};

// Port is anything with write(uint8_t), such as Serial.
template <class Port>
class Encoder {
 public:
  Encoder(Port &port, const Board &board) : port_(port), board_(board) {}

  // Begins a frame, after the board's description if that is due. Bit i of
  // sensorsOff says that channel i's sensor is off. Then put each channel's
  // samples in turn, each in its channel's format, and call endFrame.
  void beginFrame(uint16_t sensorsOff = 0) {
    if (framesToDescription_ == 0) {
      describe();
      framesToDescription_ = static_cast<uint16_t>(board_.framesPerSecond / 2);
    }
    framesToDescription_--;
    begin(2);
    putByte(board_.layout);
    putLittleEndian(counter_++, 2);
    putLittleEndian(sensorsOff, 2);
  }

  void putInt16(int16_t sample) { putLittleEndian(static_cast<uint16_t>(sample), 2); }
  void putInt32(int32_t sample) { putLittleEndian(static_cast<uint32_t>(sample), 4); }
  void putFloat32(float sample) {
    uint32_t bits;
    memcpy(&bits, &sample, sizeof bits);
    putLittleEndian(bits, 4);
  }

  void endFrame() { end(); }

  // Counts frames that fell due but were not sent, so that they show as a gap.
  void skipFrames(uint16_t frames) { counter_ += frames; }

 private:
  void describe() {
    begin(1);
    putByte(1);  // protocol version
    putByte(board_.layout);
    putFloat32(board_.framesPerSecond);
    putByte(board_.channelCount);
    putText(board_.name);
    for (uint8_t i = 0; i < board_.channelCount; i++) {
      const Channel &c = board_.channels[i];
      putByte(c.format);
      putByte(c.polarity);
      putLittleEndian(c.samplesPerFrame, 2);
      putFloat32(c.scale);
      putFloat32(c.offset);
      putText(c.kind);
      putText(c.name);
      putText(c.unit);
      putText(c.sensor);
    }
    end();
  }

  void begin(uint8_t type) {
    write(0xC0);
    crc_ = 0xFFFFFFFFUL;
    putByte(type);
  }

  void end() {
    putLittleEndian(~crc_, 4);
    write(0xC0);
  }

  void putText(const char *text) {
    size_t length = strlen(text);
    if (length > 255) length = 255;
    putByte(static_cast<uint8_t>(length));
    for (size_t i = 0; i < length; i++) putByte(static_cast<uint8_t>(text[i]));
  }

  void putLittleEndian(uint32_t value, uint8_t bytes) {
    for (; bytes > 0; bytes--, value >>= 8) putByte(static_cast<uint8_t>(value));
  }

  void putByte(uint8_t byte) {
    crc_ ^= byte;
    for (uint8_t bit = 0; bit < 8; bit++) crc_ = (crc_ >> 1) ^ ((crc_ & 1) ? 0xEDB88320UL : 0);
    if (byte == 0xC0 || byte == 0xDB) {
      write(0xDB);
      byte = byte == 0xC0 ? 0xDC : 0xDD;
    }
    write(byte);
  }

  void write(uint8_t byte) { port_.write(byte); }

  Port &port_;
  const Board &board_;
  uint32_t crc_ = 0;
  uint16_t counter_ = 0;
  uint16_t framesToDescription_ = 0;
};

}  // namespace pulsescope

#endif
