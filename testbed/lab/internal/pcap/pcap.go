// Package pcap writes 802.11 frames with radiotap headers as a pcap file, and reads such a file of its own back.
package pcap

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"time"
)

// MaxBytes bounds a file. Frames past it are left out.
const MaxBytes = 32 << 20

// A Frame is one that was sent.
type Frame struct {
	At      time.Time
	FreqMHz int
	// Acked says whether its receiver got it, and if so SignalDBm how well. A frame to a group never is.
	Acked     bool
	SignalDBm int
	// Data is the frame from its header on. Of one that is encrypted data, only the headers are kept.
	Data []byte
}

// Encrypted reports whether it is data under a key, which is all but the handshake.
func (f Frame) Encrypted() bool {
	const typeMask, typeData, protected = 0x0c, 0x08, 0x40
	return len(f.Data) >= 24 && f.Data[0]&typeMask == typeData && f.Data[1]&protected != 0
}

// fileHeader is for version 2.4, with microseconds, of the link type 127.
var fileHeader = []byte{0xd4, 0xc3, 0xb2, 0xa1, 2, 0, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff, 0, 0, 127, 0, 0, 0}

// A record comes before each frame: pcap's header, and then radiotap's.
type record struct {
	Seconds, Micros, KeptBytes, WholeBytes uint32

	_                     uint16
	RadiotapBytes         uint16
	Present               uint32
	FreqMHz, ChannelFlags uint16
	SignalDBm             int8
	_                     uint8
	TxFlags               uint16
}

const (
	recordBytes, radiotapBytes = 32, 16
	// The fields are the channel, the signal and the sender's flags. With no signal, the antenna's number fills that byte.
	withSignal, withoutSignal = 1<<3 | 1<<5 | 1<<15, 1<<3 | 1<<11 | 1<<15
	// Of the channel's flags, and of the sender's.
	on2GHz, on5GHz    = 0x80, 0x100
	txFailed, txNoAck = 0x1, 0x8
	// headersBytes covers four addresses, QoS and CCMP.
	headersBytes = 40
)

// A File grows in memory. Its zero value is empty.
type File struct {
	records []byte
	// Dropped counts the frames that did not fit.
	Dropped int
}

// Add appends a frame.
func (file *File) Add(f Frame) {
	kept := f.Data
	if f.Encrypted() {
		kept = kept[:min(len(kept), headersBytes)]
	}
	if file.Dropped > 0 || len(fileHeader)+len(file.records)+recordBytes+len(kept) > MaxBytes {
		file.Dropped++
		return
	}
	r := record{
		Seconds: uint32(f.At.Unix()), Micros: uint32(f.At.Nanosecond() / 1000), KeptBytes: uint32(radiotapBytes + len(kept)), WholeBytes: uint32(radiotapBytes + len(f.Data)),
		RadiotapBytes: radiotapBytes, Present: withoutSignal, FreqMHz: uint16(f.FreqMHz), ChannelFlags: on5GHz,
	}
	if f.FreqMHz < 3000 {
		r.ChannelFlags = on2GHz
	}
	switch toGroup := len(f.Data) > 4 && f.Data[4]&1 != 0; {
	case toGroup:
		r.TxFlags = txNoAck
	case f.Acked:
		r.Present, r.SignalDBm = withSignal, int8(f.SignalDBm)
	default:
		r.TxFlags = txFailed
	}
	file.records, _ = binary.Append(file.records, binary.LittleEndian, r) // it has a fixed size
	file.records = append(file.records, kept...)
}

// Bytes returns a copy of the file.
func (file *File) Bytes() []byte { return bytes.Join([][]byte{fileHeader, file.records}, nil) }

// Read returns the frames of what Bytes gave.
func Read(data []byte) (frames []Frame, err error) {
	data, ours := bytes.CutPrefix(data, fileHeader)
	if !ours {
		return nil, errors.New("this is no pcap file of the lab's")
	}
	for len(data) > 0 {
		var r record
		_, err := binary.Decode(data, binary.LittleEndian, &r)
		end := int64(r.KeptBytes) + recordBytes - radiotapBytes
		if err != nil || r.RadiotapBytes != radiotapBytes || end < recordBytes || end > int64(len(data)) {
			return nil, fmt.Errorf("frame %d is damaged or cut short", len(frames)+1)
		}
		frames = append(frames, Frame{time.Unix(int64(r.Seconds), 1000*int64(r.Micros)), int(r.FreqMHz), r.TxFlags == 0, int(r.SignalDBm), data[recordBytes:end]})
		data = data[end:]
	}
	return frames, nil
}
