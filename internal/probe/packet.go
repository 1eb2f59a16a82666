// Package probe measures a client's data path across its handovers. A Sender on the client and a Hub on the
// coordinator each send numbered UDP packets. Every time is a difference on one clock, so no two need agree.
package probe

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"strings"
	"time"

	"roost/radio"
)

const (
	version = 1
	// MinInterval and MaxInterval bound the time between two packets of one end.
	MinInterval, MaxInterval = 5 * time.Millisecond, 500 * time.Millisecond
	// An end stops sending data when it has heard nothing for giveUpAfter, which outlasts a full scan and 802.1X.
	giveUpAfter = 20 * time.Second

	bodyBytes, tagBytes = 64, 16
	// packetBytes is the size of every kind, so that no answer is larger than what drew it.
	packetBytes = bodyBytes + tagBytes
	keyPrefix   = "probe1"
)

// A Key lets one client run a probe, and nothing else.
type Key struct {
	Client radio.MAC
	secret [16]byte
}

// NewKey derives a client's key from the site's secret, so the site keeps no list.
func NewKey(siteSecret string, client radio.MAC) Key {
	return Key{client, sign([]byte(siteSecret), client[:])}
}

func sign(secret, data []byte) [tagBytes]byte {
	h := hmac.New(sha256.New, secret)
	h.Write(data)
	return [tagBytes]byte(h.Sum(nil))
}

// Text gives the key as one word.
func (k Key) Text() string {
	return keyPrefix + "-" + hex.EncodeToString(k.Client[:]) + "-" + hex.EncodeToString(k.secret[:])
}

// ParseKey reads what Text gives. Its error does not quote the text, which may be a secret.
func ParseKey(text string) (k Key, err error) {
	digits, ours := strings.CutPrefix(strings.ToLower(strings.TrimSpace(text)), keyPrefix+"-")
	b, err := hex.DecodeString(strings.Replace(digits, "-", "", 1))
	if !ours || err != nil || len(b) != len(k.Client)+len(k.secret) {
		return k, errors.New("this is not a whole key as roost probe key prints it, which starts with " + keyPrefix)
	}
	copy(k.secret[:], b[copy(k.Client[:], b):])
	return k, nil
}

// A kind is signed with its packet, so none can be turned back on its sender.
type kind uint8

// A hello draws one welcome, with a new session's number. Data up with that number shows that the address is the client's.
const (
	hello kind = iota + 1
	welcome
	up
	down
)

// A packet is sent in this order, big-endian, and followed by its tag.
type packet struct {
	Version uint8
	Kind    kind
	Client  radio.MAC
	// Run is drawn by each start of a Sender, and Session by the Hub.
	Run, Session uint64
	// Number counts from 1. A welcome has that of its hello.
	Number     uint32
	IntervalUS uint32
	// Highest and Received tell of the packets that came the other way.
	Highest, Received uint32
	// SentUS is on the sender's clock. EchoUS is the SentUS of Highest, plus the time since that came.
	SentUS, EchoUS int64
	// These are the longest silence and round trip at the sender of which the other end may not know yet.
	GapUS, TripUS uint32
}

func (k Key) seal(p packet) []byte {
	p.Version, p.Client = version, k.Client
	body, _ := binary.Append(make([]byte, 0, packetBytes), binary.BigEndian, p) // it has a fixed size
	tag := sign(k.secret[:], body)
	return append(body, tag[:]...)
}

// open returns a packet if the key of the client that it names has signed it.
func open(data []byte, keyOf func(radio.MAC) Key) (p packet, ok bool) {
	if len(data) != packetBytes || data[0] != version {
		return p, false
	}
	_ = binary.Read(bytes.NewReader(data), binary.BigEndian, &p) // the length is right
	k := keyOf(p.Client)
	tag := sign(k.secret[:], data[:bodyBytes])
	return p, k.Client == p.Client && hmac.Equal(tag[:], data[bodyBytes:])
}
