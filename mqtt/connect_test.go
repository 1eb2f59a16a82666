package mqtt

import (
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"math/big"
	"testing"
	"time"
)

func year(n int) time.Time { return time.Date(n, 6, 1, 0, 0, 0, 0, time.UTC) }

// chain returns a CA of 2020, and a certificate for "pi" that is valid from 2026 to 2027.
func chain(t *testing.T) (*x509.CertPool, *x509.Certificate) {
	public, private, _ := ed25519.GenerateKey(nil)
	sign := func(template, parent *x509.Certificate) *x509.Certificate {
		der, err := x509.CreateCertificate(nil, template, parent, public, private)
		if err == nil {
			template, err = x509.ParseCertificate(der)
		}
		if err != nil {
			t.Fatal(err)
		}
		return template
	}
	ca := &x509.Certificate{SerialNumber: big.NewInt(1), NotBefore: year(2020), NotAfter: year(2040), IsCA: true, BasicConstraintsValid: true}
	ca = sign(ca, ca)
	pool := x509.NewCertPool()
	pool.AddCert(ca)
	return pool, sign(&x509.Certificate{SerialNumber: big.NewInt(2), NotBefore: year(2026), NotAfter: year(2027), DNSNames: []string{"pi"}}, ca)
}

func TestAClockInThePastIsForgivenAndNothingElse(t *testing.T) {
	pool, leaf := chain(t)
	other, _ := chain(t)
	for name, c := range map[string]struct {
		config Config
		year   int
		ok     bool
	}{
		"a clock in 1970": {Config{Broker: "tls://pi:8883", CA: pool}, 1970, true},
		"a named server":  {Config{Broker: "tls://192.0.2.1:8883", CA: pool, ServerName: "pi"}, 2026, true},
		"an expired one":  {Config{Broker: "tls://pi:8883", CA: pool}, 2028, false},
		"another CA":      {Config{Broker: "tls://pi:8883", CA: other}, 1970, false},
		"another name":    {Config{Broker: "tls://other:8883", CA: pool}, 1970, false},
		"another address": {Config{Broker: "tls://192.0.2.1:8883", CA: pool}, 1970, false},
	} {
		err := c.config.tls(func() time.Time { return year(c.year) }).VerifyConnection(tls.ConnectionState{PeerCertificates: []*x509.Certificate{leaf}})
		if (err == nil) != c.ok {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if (Config{Broker: "tls://pi:8883"}).tls(time.Now).InsecureSkipVerify {
		t.Error("with no CA, nothing is checked")
	}
}
