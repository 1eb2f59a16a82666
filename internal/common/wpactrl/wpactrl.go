// Package wpactrl speaks the control protocol of hostapd and wpa_supplicant.
package wpactrl

import (
	"crypto/rand"
	"fmt"
	"net"
	"strings"
	"time"
)

const (
	maxMessageBytes = 4096
	// replyTimeout allows for a slow AP that is restarting a radio.
	replyTimeout = 3 * time.Second
)

// A Conn is a connection to one control socket. It is for one goroutine.
type Conn struct {
	commands, events *net.UnixConn
	reply            [maxMessageBytes]byte
}

// Dial connects to the socket at path. Unless onEvent is nil, a goroutine calls
// it with each event. It must not block: hostapd stalls when its events go unread.
// options are those of ATTACH.
func Dial(path string, onEvent func(line string), options ...string) (*Conn, error) {
	commands, err := dial(path)
	if err != nil {
		return nil, err
	}
	c := &Conn{commands: commands}
	if onEvent == nil {
		return c, nil
	}
	if err := c.attach(path, options); err != nil {
		c.Close()
		return nil, err
	}
	go drain(c.events, onEvent)
	return c, nil
}

// dial binds an abstract address, which hostapd can answer whatever user it
// runs as, and which leaves no file behind.
func dial(path string) (*net.UnixConn, error) {
	local := &net.UnixAddr{Net: "unixgram", Name: "@roost-" + rand.Text()}
	return net.DialUnix("unixgram", local, &net.UnixAddr{Net: "unixgram", Name: path})
}

func (c *Conn) attach(path string, options []string) (err error) {
	c.events, err = dial(path)
	if err != nil {
		return err
	}
	reply, err := c.exchange(c.events, strings.Join(append([]string{"ATTACH"}, options...), " "))
	if err != nil {
		return err
	}
	if reply != "OK" {
		return fmt.Errorf("ATTACH to %s: %q", path, reply)
	}
	return c.events.SetDeadline(time.Time{})
}

func drain(conn *net.UnixConn, onEvent func(string)) {
	buf := make([]byte, maxMessageBytes)
	for {
		n, err := conn.Read(buf)
		if err != nil {
			return
		}
		if level, line, ok := strings.Cut(string(buf[:n]), ">"); ok && strings.HasPrefix(level, "<") {
			onEvent(line)
		}
	}
}

// Request sends a command and returns the reply. After an error every request
// fails, since a late reply would be taken for the next one's.
func (c *Conn) Request(command string) (string, error) {
	reply, err := c.exchange(c.commands, command)
	if err != nil {
		_ = c.commands.Close()
	}
	return reply, err
}

func (c *Conn) exchange(conn *net.UnixConn, command string) (string, error) {
	n, err := 0, conn.SetDeadline(time.Now().Add(replyTimeout))
	if err == nil {
		_, err = conn.Write([]byte(command))
	}
	if err == nil {
		n, err = conn.Read(c.reply[:])
	}
	if err != nil {
		verb, _, _ := strings.Cut(command, " ")
		return "", fmt.Errorf("%s: %w", verb, err)
	}
	return strings.TrimSuffix(string(c.reply[:n]), "\n"), nil
}

// Close detaches and closes the connection.
func (c *Conn) Close() {
	if c.events != nil {
		// Best effort: hostapd also forgets a monitor that it cannot reach.
		_ = c.events.SetWriteDeadline(time.Now().Add(replyTimeout / 10))
		_, _ = c.events.Write([]byte("DETACH"))
		_ = c.events.Close()
	}
	_ = c.commands.Close()
}

// Field returns the value of the first line of a reply that reads key=value.
func Field(reply, key string) string {
	for line := range strings.SplitSeq(reply, "\n") {
		if k, value, ok := strings.Cut(line, "="); ok && k == key {
			return value
		}
	}
	return ""
}
