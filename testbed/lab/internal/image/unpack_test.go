package image

import (
	"bytes"
	"testing"
)

// bzImage has one setup sector, and its payload starts two bytes after that.
func bzImage() []byte {
	image := make([]byte, 1024)
	image[0x1f1], image[0x248], image[0x24c] = 1, 2, byte(len("payloadsize"))
	copy(image[0x202:], "HdrS")
	return append(image, "..payloadsize.."...)
}

func TestKernelPayload(t *testing.T) {
	if got, err := kernelPayload(bzImage()); string(got) != "payload" {
		t.Errorf("got %q and %v, want the payload without its size", got, err)
	}
	if _, err := kernelPayload(bzImage()[:1030]); err == nil {
		t.Error("a kernel that is cut short was taken")
	}
}

func FuzzKernelPayload(f *testing.F) {
	f.Add(bzImage())
	f.Fuzz(func(t *testing.T, image []byte) {
		payload, err := kernelPayload(image)
		if err == nil && !bytes.Contains(image, payload) {
			t.Errorf("%q is not in the image", payload)
		}
	})
}
