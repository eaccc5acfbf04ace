package board

import (
	"fmt"

	"pulsescope/acquisition"
)

var (
	healthyPi3   = protoCentral(bauds(115200, 57600), nil, healthyPi3Payload)
	healthyPi4   = protoCentral(bauds(115200), nil, healthyPi4Payload)
	healthyPi5   = protoCentral(bauds(115200), []string{"1158:0001"}, healthyPi5Payload, healthyPi5OldPayload, healthyPi5ECGBatch, healthyPi5PulseBatch)
	afe4490      = protoCentral(bauds(57600), nil, afe4490Payload)
	afe4490Old   = byNameOnly(protoCentral(bauds(57600), nil, afe4490OldPayload))
	afe4490New   = byNameOnly(protoCentral(bauds(57600), nil, afe4490NewPayload))
	ads1292r     = protoCentral(bauds(57600), nil, ads1292rPayload, ads1292rOldPayload)
	ads1293      = protoCentral(bauds(57600, 115200), nil, ads1293Payload)
	max30001     = protoCentral(bauds(115200, 57600), nil, max30001Payload)
	max30003     = protoCentral(bauds(57600, 115200), nil, max30003Payload)
	max86150     = protoCentral(bauds(57600, 115200), nil, max86150Payload)
	pulseExpress = protoCentral(bauds(57600), nil, pulseExpressPayload)
)

// unnamedPayloads has one payload of each type and size, for a board that the
// user has not named. Where several boards send it, it holds what they agree on.
var unnamedPayloads = []*payload{
	healthyPi4Payload, healthyPi5Payload, healthyPi5ECGBatch, healthyPi5PulseBatch, afe4490Payload, max86150Payload,
	doubtfulECGPayload,
	doubtfulWords(8, 4, "It may be an ADS1292R or a Sensything OX."),
	doubtfulWords(9, 2, "It may be an ADS1292R or a Pulse Express. Attach its sensor, or choose the board."),
}

var (
	ecgCounts   = wave("ECG", acquisition.ECG, -700, 3300)
	respCounts  = wave("Resp", acquisition.Resp, -2000, 2000)
	temperature = Signal{Name: "Temperature", Kind: acquisition.Temperature, Unit: "°C", PerFrame: 1}
	// One colour is enough to analyse, and infrared has the stronger pulse.
	infrared = light("IR", acquisition.Pulse)
	red      = light("Red", acquisition.Other)
)

// light is a raw count of light, which falls at each beat.
func light(name string, kind acquisition.Kind) Signal {
	s := wave(name, kind, 38000, 42000)
	s.Polarity = acquisition.Inverted
	return s
}

func batch(s Signal, samples int) Signal {
	s.PerFrame = samples
	return s
}

func lead24(name string) Signal { return wave(name, acquisition.ECG, -70_000, 330_000) }

func skipsBreath(body []byte) bool { return body[8] != 0 }

var healthyPi4Fields = []field{
	{ecgCounts, 0, i16}, {infrared, 4, i32}, {red, 8, i32}, {respCounts, 2, i16}, {spO2, 15, u8}, {temperature, 12, u16},
}

// The emulations send a fixed 72/min and 833 ms where a board has its own figures.
var (
	// protocentral-healthypi-v3, healthypi3_streaming.ino
	healthyPi3Payload = newPayload(payload{
		board: "healthypi3", model: "HealthyPi 3", kind: 2, size: 20, rateHz: 125, fields: healthyPi4Fields,
		leadOffBits: 0x01, probeOffBits: 0x02, sendsFailedSpO2: true, rest: map[int]byte{17: 80},
	})
	// protocentral_healthypi_v4, firmware
	healthyPi4Payload = newPayload(payload{
		board: "healthypi4", model: "HealthyPi 4", kind: 2, size: 20, rateHz: 125, fields: healthyPi4Fields,
		leadOffBits: 0x1F, rest: map[int]byte{17: 80, 18: 120},
	})
	// protocentral_healthypi_5_firmware, 1_healthypi_rp2040_serial_ble_stream
	healthyPi5OldPayload = newPayload(payload{
		board: "healthypi5", model: "HealthyPi 5 (older)", kind: 2, size: 20, oldBreath: skipsBreath,
		fields: []field{{ecgCounts, 0, i32}, {infrared, 9, i32}, {red, 13, i32}, {respCounts, 4, i32}, {spO2, 19, u8}},
	})
	// protocentral_healthypi5_zephyr, app/src/data_module.c; the batches are of version 1.x
	healthyPi5Payload = newPayload(payload{
		board: "healthypi5", model: "HealthyPi 5", kind: 2, size: 22, rateHz: 128,
		fields:    []field{{ecgCounts, 0, i32}, {infrared, 13, i32}, {red, 9, i32}, {respCounts, 4, i32}, {spO2, 19, u8}, {temperature, 17, i16}},
		oldBreath: skipsBreath, sendsFailedSpO2: true, keepsSpO2InTheDark: true,
	})
	healthyPi5ECGBatch = newPayload(payload{
		board: "healthypi5", model: "HealthyPi 5", kind: 3, size: 50, rateHz: 16,
		fields: []field{{batch(ecgCounts, 8), 0, i32}, {batch(respCounts, 4), 32, i32}},
	})
	healthyPi5PulseBatch = newPayload(payload{
		board: "healthypi5", model: "HealthyPi 5", kind: 4, size: 19, sendsFailedSpO2: true,
		fields: []field{{batch(wave("PPG", acquisition.Pulse, -2000, 2000), 8), 0, i16}, {spO2, 16, u8}},
	})

	// protocentral-afe4490-arduino. The two versions swap the colours, and SpO2 with the pulse rate.
	afe4490Payload = newPayload(payload{
		board: "afe4490", model: "AFE4490", kind: 2, size: 10,
		fields: []field{{light("Light 1", acquisition.Pulse), 0, i32}, {light("Light 2", acquisition.Other), 4, i32}},
		doubt:  "Its two firmware versions swap SpO2 with the pulse rate. Choose the version to see SpO2.",
	})
	afe4490OldPayload = newPayload(payload{
		board: "afe4490-older", model: "AFE4490 (older)", kind: 2, size: 10,
		fields: []field{{infrared, 0, i32}, {red, 4, i32}, {spO2, 8, u8}},
	})
	afe4490NewPayload = newPayload(payload{
		board: "afe4490-2026", model: "AFE4490 (2026)", kind: 2, size: 10, rateHz: 100,
		fields: []field{{infrared, 4, i32}, {red, 0, i32}, {spO2, 9, u8}},
	})

	// protocentral-ads1292r-arduino
	ads1292rPayload = newPayload(payload{
		board: "ads1292r", model: "ADS1292R", kind: 2, size: 8, rateHz: 125,
		fields: []field{{ecgCounts, 0, i16}, {respCounts, 2, i16}}, rest: map[int]byte{4: 72},
	})
	ads1292rOldPayload = newPayload(payload{
		board: "ads1292r", model: "ADS1292R", kind: 2, size: 9, rateHz: 125, fields: ads1292rPayload.fields,
	})
	// protocentral-pulse-express, example 3. A tenth of the count overflows the
	// signed word that the sketch puts it in, so it is read unsigned.
	pulseExpressPayload = newPayload(payload{
		board: "pulse-express", model: "Pulse Express", kind: 2, size: 9, fields: []field{{infrared, 0, u16}, {red, 2, u16}},
	})

	// protocentral_max30001_arduino_library. The older version marks a stale
	// breathing value where the newer has its rate and interval.
	max30001Payload = newPayload(payload{
		board: "max30001", model: "MAX30001", kind: 2, size: 12, fields: []field{{ecgCounts, 0, i32}, {respCounts, 4, i32}},
		oldBreath: func(body []byte) bool { return i32.read(body[8:]) == 0xFF }, rest: map[int]byte{8: 72, 10: 0x41, 11: 3},
	})
	// protocentral_max30003, the OpenView example
	max30003Payload = newPayload(payload{
		board: "max30003", model: "MAX30003", kind: 2, size: 12, fields: []field{{ecgCounts, 0, i32}},
		rest: map[int]byte{4: 0x41, 5: 3, 8: 72},
	})
	// protocentral-ads1293-arduino, the OpenView example
	ads1293Payload = newPayload(payload{
		board: "ads1293", model: "ADS1293", kind: 2, size: 12,
		fields: []field{{lead24("I"), 0, i32}, {lead24("II"), 4, i32}, {lead24("V1"), 8, i32}},
	})
	doubtfulECGPayload = newPayload(payload{
		board: "protocentral", model: "ECG board", kind: 2, size: 12, fields: []field{{ecgCounts, 0, i32}},
		doubt: "It may be a MAX30001, a MAX30003 or an ADS1293, so only the first lead is read. Attach the electrodes, or choose the board.",
	})

	// protocentral_max86150_ecg_ppg
	max86150Payload = newPayload(payload{
		board: "max86150", model: "MAX86150", kind: 2, size: 6, rateHz: 200,
		fields: []field{{ecgCounts, 0, i16}, {infrared, 2, u16}, {red, 4, u16}},
	})
)

// doubtfulWords shows the first words of a payload without saying what they are.
func doubtfulWords(size, words int, doubt string) *payload {
	p := payload{board: "protocentral", model: "board", kind: 2, size: size, doubt: doubt}
	for i := range words {
		p.fields = append(p.fields, field{wave(fmt.Sprint("Word ", i+1), acquisition.Other, 0, 0), 2 * i, i16})
	}
	return newPayload(p)
}
