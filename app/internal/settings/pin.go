package settings

import (
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"strings"
)

// PIN is a salted digest of the digits that guard the set-up, or empty. It keeps
// out a passing hand, not someone who can edit this file.
type PIN string

// NewPIN digests 4 to 8 digits. No digits make no PIN.
func NewPIN(digits string) (PIN, error) {
	if digits == "" {
		return "", nil
	}
	if len(digits) < 4 || len(digits) > 8 || strings.Trim(digits, "0123456789") != "" {
		return "", errors.New("a PIN is 4 to 8 digits")
	}
	return digest(rand.Text(), digits), nil
}

// Matches reports whether these are the PIN's digits.
func (p PIN) Matches(digits string) bool {
	salt, _, _ := strings.Cut(string(p), ":")
	return p == digest(salt, digits)
}

func digest(salt, digits string) PIN {
	const rounds = 20_000
	key, _ := pbkdf2.Key(sha256.New, digits, []byte(salt), rounds, sha256.Size) // it fails only on other sizes
	return PIN(salt + ":" + hex.EncodeToString(key))
}
