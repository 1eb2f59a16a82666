package web

import (
	"net/http"

	"roost/internal/coordinator/jobs/outside"
)

// A Turn is an outside policy's, within its owner's Trial.
type Turn struct {
	Owner string `json:"owner"`
	outside.Turn
}

func (a *API) turn(r *http.Request) (tick outside.Tick, did string, err error) {
	const maxBytes = 1 << 20
	t, err := decode[Turn](r, maxBytes)
	if err == nil {
		err = a.Site.Renew(t.Owner)
	}
	if err == nil {
		tick, err = a.Coordinator.Play(t.Turn)
	}
	return tick, "", err
}
