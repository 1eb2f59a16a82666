//go:build linux

package medium

import (
	"errors"
	"os"
	"slices"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A socket is bare generic netlink, because the library would end a whole read at the first frame that a radio missed.
//
// Its system calls never block, and are raw. An ordinary one wakes the monitor thread of Go's
// runtime, whose naps then cost an emulated machine more than the frame does.
type socket struct {
	file *os.File
	conn syscall.RawConn
	buf  [8 << 10]byte
}

func dial() (*socket, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_GENERIC)
	if err != nil {
		return nil, err
	}
	s := &socket{file: os.NewFile(uintptr(fd), "hwsim")}
	s.conn, err = s.file.SyscallConn()
	return s, errors.Join(err,
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, 16<<20),
		unix.SetsockoptInt(fd, unix.SOL_NETLINK, unix.NETLINK_CAP_ACK, 1))
}

// read waits for one message.
func (s *socket) read() ([]byte, error) {
	n, err := transfer(s.conn.Read, unix.SYS_READ, s.buf[:])
	return slices.Clone(s.buf[:n]), err
}

func (s *socket) write(messages []byte) error {
	_, err := transfer(s.conn.Write, unix.SYS_WRITE, messages)
	return err
}

func transfer(whenReady func(func(fd uintptr) bool) error, call uintptr, b []byte) (int, error) {
	var n uintptr
	var errno unix.Errno
	err := whenReady(func(fd uintptr) bool {
		n, _, errno = unix.RawSyscall(call, fd, uintptr(unsafe.Pointer(&b[0])), uintptr(len(b)))
		return errno != unix.EAGAIN
	})
	if err != nil {
		return 0, err
	}
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}
