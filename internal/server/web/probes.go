package web

import (
	"net/http"

	"roost/internal/probe"
	"roost/radio"
)

// A ProbeKey is what roost probe needs on one client.
type ProbeKey struct {
	Key string `json:"key"`
}

func (a *API) probes() probe.Report { return a.Site.Probes() }

func (a *API) probeKey(r *http.Request) (answer ProbeKey, did string, err error) {
	mac, err := radio.ParseMAC(r.PathValue("mac"))
	if err != nil {
		return answer, "", err
	}
	key, err := a.Site.ProbeKey(mac)
	if err != nil {
		return answer, "", refuse(http.StatusInternalServerError, err)
	}
	return ProbeKey{key.Text()}, "took the probe key of " + mac.String(), nil
}
