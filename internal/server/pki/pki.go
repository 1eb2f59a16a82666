// Package pki makes a site's own certificate authority and its server certificate.
package pki

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"roost/internal/common/file"
)

// ServerName is in every server certificate. APs expect it in place of the
// host, so the coordinator's address can change.
const ServerName = "roost"

// Neither an AP nor a Pi knows the time when it boots, and a certificate that
// ran out would silence a site. So certificates are valid at any time.
var (
	notBefore = time.Unix(0, 0)
	notAfter  = time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC)
)

// A CA is a site's certificate authority.
type CA struct{ pair tls.Certificate }

// Open reads the CA in dir, or makes one. ca.pem holds its certificate alone, for other programs.
func Open(dir string) (*CA, error) {
	path := filepath.Join(dir, "ca-key.pem")
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		text, err = create(path)
	}
	if err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(text, text)
	if err != nil {
		return nil, fmt.Errorf("%s is damaged; restore it, or remove it and enroll every AP again: %w", path, err)
	}
	public := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Leaf.Raw})
	if old, _ := os.ReadFile(filepath.Join(dir, "ca.pem")); string(old) != string(public) {
		err = file.Write(filepath.Join(dir, "ca.pem"), public)
	}
	return &CA{pair}, err
}

func create(path string) ([]byte, error) {
	pair, err := issue(&x509.Certificate{
		Subject: pkix.Name{CommonName: "Roost site CA " + rand.Text()[:8]},
		IsCA:    true, BasicConstraintsValid: true, MaxPathLenZero: true, KeyUsage: x509.KeyUsageCertSign,
	}, nil)
	if err != nil {
		return nil, err
	}
	key, err := x509.MarshalPKCS8PrivateKey(pair.PrivateKey)
	if err != nil {
		return nil, err
	}
	text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	return text, file.Write(path, text)
}

// issue signs a new key with the parent's, or with itself.
func issue(template *x509.Certificate, parent *tls.Certificate) (tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	if parent == nil {
		parent = &tls.Certificate{Leaf: template, PrivateKey: key}
	}
	template.NotBefore, template.NotAfter = notBefore, notAfter
	der, err := x509.CreateCertificate(rand.Reader, template, parent.Leaf, &key.PublicKey, parent.PrivateKey)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, err
}

// DER returns the CA's certificate.
func (ca *CA) DER() []byte { return ca.pair.Leaf.Raw }

// Pool returns a pool that trusts only this CA.
func (ca *CA) Pool() *x509.CertPool {
	pool := x509.NewCertPool()
	pool.AddCert(ca.pair.Leaf)
	return pool
}

// Server returns a TLS config with a new certificate for ServerName, and for
// this machine's name and addresses, which is what other programs check.
func (ca *CA) Server() (*tls.Config, error) {
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: ServerName}, DNSNames: []string{ServerName, "localhost"},
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	}
	if host, err := os.Hostname(); err == nil && hostName.MatchString(host) {
		template.DNSNames = append(template.DNSNames, host)
	}
	addrs, _ := net.InterfaceAddrs() // with none, the names still serve
	for _, addr := range addrs {
		if n, ok := addr.(*net.IPNet); ok {
			template.IPAddresses = append(template.IPAddresses, n.IP)
		}
	}
	pair, err := issue(template, &ca.pair)
	return &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}, err
}

var hostName = regexp.MustCompile(`^[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*$`)
