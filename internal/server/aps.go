package server

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"time"

	"golang.org/x/net/netutil"

	"roost/internal/common/file"
	"roost/internal/coordinator"
	"roost/internal/install/pack"
	"roost/internal/server/web"
)

// binaryName is all that loaders may ask for.
var binaryName = regexp.MustCompile(`^/[0-9a-f]{64}\.gz$`)

// Offer starts to serve the folder binaries to loaders, unless it does, and returns the
// port. That is plain HTTP with no login: a binary is no secret, and a loader checks its pinned hash.
func (s *Server) Offer() (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.loaders == nil {
		listener, err := net.Listen("tcp", s.options.Config.LoaderListen)
		if err != nil {
			return 0, fmt.Errorf("loader_listen: %w", err)
		}
		s.loaderPort = listener.Addr().(*net.TCPAddr).Port
		s.loaders = newHTTPServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !binaryName.MatchString(r.URL.Path) {
				http.NotFound(w, r)
				return
			}
			http.ServeFile(w, r, s.options.Dir.Path("binaries"+r.URL.Path))
		}))
		const atOnce = 64
		go func() { _ = s.loaders.Serve(netutil.LimitListener(listener, atOnce)) }() // it ends with Close
	}
	return s.loaderPort, nil
}

// resumeOffer opens the loaders' port only on a site that has had one.
func (s *Server) resumeOffer() error {
	s.onClose(func() error {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.loaders == nil {
			return nil
		}
		return s.loaders.Close()
	})
	if binaries, _ := os.ReadDir(s.options.Dir.Path("binaries")); len(binaries) == 0 {
		return nil
	}
	_, err := s.Offer()
	return err
}

// Disconnect ends a name's connections, so that it has to show its credential again.
func (s *Server) Disconnect(name string) error {
	if s.options.Dir.Credentials().Revoked(name) {
		s.Coordinator.Forget(name)
	}
	s.Coordinator.ForgetRadios(name) // it has been revoked or enrolled anew
	if s.broker == nil {
		return nil
	}
	return s.broker.Disconnect(name)
}

// Offer implements enroll.Site.
func (d Dir) Offer(ctx context.Context, binary []byte, host string) (string, error) {
	if err := file.Write(d.Path("binaries/"+pack.Sum(binary)+".gz"), pack.Gzip(binary)); err != nil {
		return "", err
	}
	offer, err := call[web.Offer](ctx, d, http.MethodPost, "/binaries")
	return "http://" + net.JoinHostPort(host, strconv.Itoa(offer.Port)), err
}

// OnlineSince implements enroll.Site.
func (d Dir) OnlineSince(ctx context.Context, name string) (time.Time, error) {
	status, err := call[coordinator.Status](ctx, d, http.MethodGet, "/status")
	for _, ap := range status.APs {
		if ap.Name == name && ap.Online {
			return ap.Since, nil
		}
	}
	return time.Time{}, err
}

// Disconnect has the coordinator end a name's connections.
func (d Dir) Disconnect(ctx context.Context, name string) error {
	_, err := call[struct{}](ctx, d, http.MethodPost, "/aps/"+name+"/disconnect")
	return err
}

func call[T any](ctx context.Context, d Dir, method, path string) (answer T, err error) {
	client, err := d.Client("", "")
	if err != nil {
		return answer, err
	}
	return web.Call[T](ctx, client, method, "/api/v1"+path)
}
