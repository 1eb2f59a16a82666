package server

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"

	"roost/internal/common/file"
	"roost/internal/coordinator/config"
	"roost/internal/server/overrides"
	"roost/internal/server/web"
)

const (
	choicesFile = "choices.json"
	// choicesCopy is the last good copy.
	choicesCopy = "choices-copy.json"
	// pauseMark stands for a pause that could not be saved. It is empty, so a full disk has room for it.
	pauseMark = "paused"
)

// loadChoices returns the config to start with.
func (s *Server) loadChoices() (config.Config, error) {
	o := s.options
	chosen, err := s.recoverChoices()
	if err != nil {
		return config.Config{}, err
	}
	s.settings.chosen = chosen
	c, err := layer(o.Config, chosen, web.Trial{})
	if err != nil {
		return c, fmt.Errorf("roost.toml conflicts with the settings made on the web page or the command line, which are saved in %s and %s: %w", o.Dir.Path(choicesFile), choicesCopy, err)
	}
	if m := overrides.ModesOf(c); m != overrides.ModesOf(o.Config) {
		o.Log.Printf("as chosen on the page or by command, and not as in roost.toml, the modes are %+v", m)
	}
	s.attempt(saveChoices, s.keepChoices)
	return c, nil
}

// recoverChoices reads the choices. Damaged or deleted ones give way to their copy, or else to a pause.
func (s *Server) recoverChoices() (overrides.Choices, error) {
	dir := s.options.Dir
	chosen, sound, err := s.readChoices(choicesFile)
	if err != nil {
		return chosen, err
	}
	spare, spareSound, err := s.readChoices(choicesCopy)
	if err != nil {
		return chosen, err
	}
	if sound && spare.Paused && !saysWhetherPaused(dir.Path(choicesFile)) {
		chosen.Paused = true
	}
	if !sound {
		switch {
		case spareSound:
			chosen = spare
			s.options.Log.Printf("the choices are those of %s", choicesCopy)
		case dir.wasSetAside(choicesFile) || s.inventory.isLost(choicesFile): // otherwise the site is new
			chosen.Paused = true
			s.options.Log.Printf("%s has no good copy, so Roost is paused; check the settings, and run roost resume", choicesFile)
		}
	}
	if _, err := os.Stat(dir.Path(pauseMark)); err == nil {
		chosen.Paused = true
	}
	return chosen, nil
}

// saysWhetherPaused is false of a file that is still JSON, but has lost that key.
func saysWhetherPaused(path string) bool {
	var said struct {
		Paused *bool `json:"paused"`
	}
	text, err := file.ReadText(path, overrides.MaxBytes)
	return err == nil && json.Unmarshal(text, &said) == nil && said.Paused != nil
}

func (s *Server) readChoices(name string) (c overrides.Choices, sound bool, err error) {
	c = overrides.None()
	err = file.Load(s.options.Dir.Path(name), overrides.MaxBytes, s.options.Log, func(data []byte) error {
		read, err := overrides.Parse(data)
		if err == nil {
			c, sound = read, true
		}
		return err
	})
	return c, sound, err
}

// keepChoices makes the file and its copy say what is in force.
func (s *Server) keepChoices() error {
	s.settings.saving.Lock()
	defer s.settings.saving.Unlock()
	dir := s.options.Dir
	chosen, _ := s.Chosen()
	data, err := json.Marshal(chosen)
	if err != nil {
		return err
	}
	err = cmp.Or(file.Update(dir.Path(choicesFile), data), file.Update(dir.Path(choicesCopy), data))
	if err != nil && chosen.Paused {
		_ = os.WriteFile(dir.Path(pauseMark), nil, 0o600) // err tells of the disk
	} else {
		_ = os.Remove(dir.Path(pauseMark))
	}
	return err
}
