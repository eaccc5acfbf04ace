package wav

// The two codings of ITU-T G.711 hold a sign, three bits of exponent and four of
// mantissa. Both are scaled as 16-bit integers are.

func muLaw(b []byte) float64 {
	const bias = 132 // lets the first segment start at 0
	code := ^b[0]
	level := (int(code&0x0f)<<3+bias)<<(code>>4&7) - bias
	if code&0x80 != 0 {
		level = -level
	}
	return float64(level) / (1 << 15)
}

func aLaw(b []byte) float64 {
	const invertedBits, halfStep, leadingBit = 0x55, 8, 0x100
	code := b[0] ^ invertedBits
	level := int(code&0x0f)<<4 + halfStep
	if exponent := code >> 4 & 7; exponent > 0 {
		level = (level + leadingBit) << (exponent - 1)
	}
	if code&0x80 == 0 {
		level = -level
	}
	return float64(level) / (1 << 15)
}
