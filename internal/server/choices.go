package server

import (
	"fmt"

	"roost/internal/common/file"
	"roost/internal/coordinator/config"
	"roost/internal/server/overrides"
	"roost/internal/server/web"
)

// loadChoices returns the config to start with.
func (s *Server) loadChoices() (config.Config, error) {
	o, st := s.options, &s.settings
	st.chosen = overrides.None()
	err := file.Load(o.Dir.Path("choices.json"), overrides.MaxBytes, o.Log, func(data []byte) error {
		c, err := overrides.Parse(data)
		if err == nil {
			st.chosen = c
		}
		return err
	})
	if err != nil {
		return config.Config{}, err
	}
	c, err := layer(o.Config, st.chosen, web.Trial{})
	if err != nil {
		return c, fmt.Errorf("roost.toml conflicts with the settings made on the web page or the command line, which are saved in %s: %w", o.Dir.Path("choices.json"), err)
	}
	if m := overrides.ModesOf(c); m != overrides.ModesOf(o.Config) {
		o.Log.Printf("as chosen on the page or by command, and not as in roost.toml, the modes are %+v", m)
	}
	return c, nil
}
