package placement

import (
	"fmt"
	"slices"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

// ByHand returns the wish that a client be moved to a radio, or says why that cannot be.
func ByHand(s *model.Site, mac radio.MAC, radioID string) (job.Wish, error) {
	cl, to := s.Clients[mac], s.Radio(radioID)
	switch {
	case cl == nil || !s.Present(cl):
		return nil, fmt.Errorf("%s is not here", mac)
	case s.Config.Steering.Mode != mqtt.Auto:
		return nil, fmt.Errorf("steering is %s, and must be auto", s.Config.Steering.Mode)
	case to == nil || to.State != radio.Up:
		return nil, fmt.Errorf("%.60q is no radio that is on the air", radioID)
	case to == cl.Radio():
		return nil, fmt.Errorf("it is on %s already", to.ID)
	case to.BSSFor(cl.BSS.Network) == nil:
		return nil, fmt.Errorf("%s does not serve %s", to.ID, cl.BSS.SSID)
	case to.AP != cl.AP() && !slices.Contains(cl.AP().Near, to.AP):
		return nil, fmt.Errorf("%s is not a neighbor of %s", to.AP.Name, cl.AP().Name)
	case !cl.Steerable || s.Scheduled(cl):
		return nil, fmt.Errorf("it cannot be steered: %s", cl.Why)
	}
	return job.Steer{Client: cl, To: to.BSSFor(cl.BSS.Network).BSSID}, nil
}
