package main

import (
	"fmt"
	"path/filepath"

	"roost/testbed"
)

type experimentNewCmd struct {
	Folder string `arg:"" help:"The folder to write it to." default:"my-experiment"`
}

func (c *experimentNewCmd) Run(e env) error {
	if err := testbed.WriteStarter(c.Folder); err != nil {
		return inputError{err}
	}
	return e.print(fmt.Sprintf("%s has an experiment and three policies in Python. Change one, and run:\n\n    roost experiment run %s\n",
		c.Folder, filepath.Join(c.Folder, "experiment.toml")))
}
