//go:build linux

package medium

import (
	"encoding/binary"
	"sync"
	"time"

	"roost/testbed/lab/internal/pcap"
)

// A capture keeps every frame, once it has a file.
type capture struct {
	mu   sync.Mutex
	file *pcap.File
}

func (c *capture) add(t transmission, acked bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.file != nil {
		c.file.Add(pcap.Frame{At: time.Now(), FreqMHz: int(binary.NativeEndian.Uint32(t.freq)), Acked: acked, SignalDBm: t.signal, Data: t.frame})
	}
}

// Capture starts to keep the frames of all channels. stop ends that, and gives them.
func (m *Medium) Capture() (stop func() *pcap.File) {
	file := &pcap.File{}
	set := func(to *pcap.File) {
		m.capture.mu.Lock()
		defer m.capture.mu.Unlock()
		m.capture.file = to
	}
	set(file)
	return func() *pcap.File { set(nil); return file }
}
