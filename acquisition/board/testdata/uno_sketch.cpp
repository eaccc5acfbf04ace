// The reference sketch, as the Arduino IDE hands it to the compiler.
#include <Arduino.h>

#include "pulsescope_board.ino"
