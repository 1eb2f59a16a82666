package pcap

import (
	"reflect"
	"testing"
	"time"
)

func frame(control, flags byte, bytes int) Frame {
	return Frame{time.Unix(1_800_000_000, 123_456_000), 5180, true, -45, append([]byte{control, flags}, make([]byte, bytes-2)...)}
}

func TestFramesComeBackWithoutTheirCiphertext(t *testing.T) {
	var file File
	action, data := frame(0xd0, 0, 200), frame(0x88, 0x41, 200)
	action.Acked, action.SignalDBm = false, 0
	file.Add(action)
	file.Add(data)
	data.Data = data.Data[:headersBytes]
	if got, err := Read(file.Bytes()); err != nil || !reflect.DeepEqual(got, []Frame{action, data}) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := Read(file.Bytes()[:100]); err == nil {
		t.Error("a cut file was read")
	}
}

func TestAFileIsBounded(t *testing.T) {
	var file File
	for f := frame(0x80, 0, 60_000); file.Dropped == 0; {
		file.Add(f)
	}
	file.Add(frame(0x80, 0, 24)) // it would fit, but leave a hole before it
	if size := len(file.Bytes()); size > MaxBytes || file.Dropped != 2 {
		t.Errorf("it has %d bytes, and dropped %d frames", size, file.Dropped)
	}
}

func FuzzRead(f *testing.F) {
	var file File
	file.Add(frame(0x88, 0x41, 60))
	f.Add(file.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		if frames, _ := Read(data); len(frames)*recordBytes > len(data) {
			t.Errorf("%d bytes gave %d frames", len(data), len(frames))
		}
	})
}
