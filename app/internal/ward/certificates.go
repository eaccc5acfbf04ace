package ward

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"time"

	"pulsescope/app/internal/disk"
)

// CertificateYears is how long certificates are valid.
const CertificateYears = 5

// MakeCertificates writes a certificate authority, and a server's certificate
// for the given names and addresses. The authority's key is thrown away, so
// nothing else can ever be signed with it. No file is overwritten.
func MakeCertificates(dir string, hosts []string) error {
	for _, name := range []string{CAFile, certFile, keyFile} {
		if _, err := os.Lstat(filepath.Join(dir, name)); !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s is already there or cannot be made: choose another folder", filepath.Join(dir, name))
		}
	}
	from, to := time.Now().Add(-24*time.Hour), time.Now().AddDate(CertificateYears, 0, 0)
	authority := &x509.Certificate{
		Subject: pkix.Name{CommonName: "Pulsescope ward authority"}, NotBefore: from, NotAfter: to,
		IsCA: true, BasicConstraintsValid: true, MaxPathLenZero: true, KeyUsage: x509.KeyUsageCertSign,
	}
	station := &x509.Certificate{
		Subject: pkix.Name{CommonName: "Pulsescope station"}, NotBefore: from, NotAfter: to,
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	}
	for _, host := range append([]string{"localhost", "127.0.0.1", "::1"}, hosts...) {
		if ip := net.ParseIP(host); ip != nil {
			station.IPAddresses = append(station.IPAddresses, ip)
		} else {
			station.DNSNames = append(station.DNSNames, host)
		}
	}
	authorityKey, err1 := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	stationKey, err2 := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	authorityDER, err1 := x509.CreateCertificate(rand.Reader, authority, authority, &authorityKey.PublicKey, authorityKey)
	stationDER, err2 := x509.CreateCertificate(rand.Reader, station, authority, &stationKey.PublicKey, authorityKey)
	keyDER, err3 := x509.MarshalPKCS8PrivateKey(stationKey)
	if err := errors.Join(err1, err2, err3); err != nil {
		return err
	}
	write := func(name, kind string, der []byte) error {
		return disk.WriteFile(filepath.Join(dir, name), pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	return errors.Join(write(keyFile, "PRIVATE KEY", keyDER), write(certFile, "CERTIFICATE", stationDER), write(CAFile, "CERTIFICATE", authorityDER))
}
