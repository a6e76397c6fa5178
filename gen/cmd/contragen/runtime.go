package main

import (
	"context"
	"errors"

	"example.com/contragen/gen/internal/output"
	"example.com/contragen/gen/internal/source"
)

type runtimeCommand struct {
	Dir string `arg:"" help:"A folder of its own for the module."`
}

func (*runtimeCommand) Help() string {
	return `The module has no public home, so yours needs a copy. Beside your go.mod, run:

    contragen runtime third_party/contragen
    go mod edit -replace example.com/contragen=./third_party/contragen
    go mod tidy`
}

func (c *runtimeCommand) Run() error {
	if c.Dir == "" {
		return errors.New("the folder's name is empty; try third_party/contragen")
	}
	files, err := source.Runtime()
	if err != nil {
		return err
	}
	return output.Folder{Path: c.Dir, Earlier: source.EarlierRuntime(c.Dir)}.Write(context.Background(), files)
}
