package image

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"

	"roost/internal/common/file"
)

// unpacking keeps the scenarios that start together from writing one file at once.
var unpacking sync.Mutex

// unpacked returns the path of a kernel or module without its compression, and keeps that file for the next run.
// Unpacking would take an emulated CPU longer than all the rest of its boot.
func (im *Image) unpacked(path string) string {
	unpacking.Lock()
	defer unpacking.Unlock()
	plain := filepath.Join(im.root, "unpacked", strings.TrimSuffix(filepath.Base(path), ".xz"))
	if _, err := os.Stat(plain); err == nil {
		return plain
	}
	if err := unpack(path, plain); err != nil {
		im.fail(fmt.Errorf("unpack %s: %w", path, err))
	}
	return plain
}

func unpack(from, to string) error {
	packed, err := os.ReadFile(from)
	if err == nil && !strings.HasSuffix(from, ".xz") {
		packed, err = kernelPayload(packed)
	}
	if err != nil {
		return err
	}
	tool := "zstd"
	if bytes.HasPrefix(packed, []byte("\xfd7zXZ")) {
		tool = "xz"
	}
	cmd := exec.Command(tool, "--decompress", "--stdout")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(packed), os.Stderr
	plain, err := cmd.Output()
	if err != nil {
		return err
	}
	return file.Write(to, plain)
}

// kernelPayload returns the compressed ELF file in a bzImage, by the fields of Linux's x86 boot protocol.
func kernelPayload(image []byte) ([]byte, error) {
	const setupSectorsAt, magicAt, offsetAt, lengthAt, sectorBytes, trailerBytes = 0x1f1, 0x202, 0x248, 0x24c, 512, 4
	if len(image) < 2*sectorBytes || !bytes.HasPrefix(image[magicAt:], []byte("HdrS")) {
		return nil, errors.New("it is not a bzImage")
	}
	start := (int(image[setupSectorsAt])+1)*sectorBytes + int(binary.LittleEndian.Uint32(image[offsetAt:]))
	end := start + int(binary.LittleEndian.Uint32(image[lengthAt:])) - trailerBytes
	if end < start || end > len(image) {
		return nil, errors.New("it is cut short")
	}
	return image[start:end], nil
}
