//go:build linux

package main

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"roost/testbed/lab/internal/pcap"
	"roost/testbed/lab/internal/rig"
)

// The guest's only way out is its console, so a pcap leaves as one line that starts so, under gzip and base64.
const pcapPrefix = "the air carried "

// capture starts to keep all frames. finish sends them to the host, and returns the file.
func capture(r *rig.Rig) (finish func() []byte) {
	stop := r.Air.Capture()
	return func() []byte {
		file := stop()
		if file.Dropped > 0 {
			r.Note(fmt.Sprintf("the pcap is full, and lacks the last %d frames", file.Dropped))
		}
		var packed bytes.Buffer
		data, w := file.Bytes(), gzip.NewWriter(&packed)
		rig.Must(w.Write(data))
		rig.Must(0, w.Close())
		fmt.Println(pcapPrefix + base64.StdEncoding.EncodeToString(packed.Bytes()))
		return data
	}
}

// savePcap writes what came on such a line, and says where.
func (h host) savePcap(s scenario, text string) error {
	unpacked, err := gzip.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(text)))
	var data []byte
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(unpacked, pcap.MaxBytes))
	}
	if err != nil {
		return fmt.Errorf("the pcap was damaged on the guest's console: %w", err)
	}
	path := cmp.Or(h.pcap, filepath.Join(".cache", "pcap", s.name+".pcap"))
	if err := cmp.Or(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, data, 0o644)); err != nil {
		return err
	}
	s.say("the frames are in " + path)
	return nil
}
