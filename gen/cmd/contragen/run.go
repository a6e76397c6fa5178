package main

import (
	"context"

	"example.com/contragen/gen/internal/build"
	"example.com/contragen/gen/internal/source"
)

type runCommand struct {
	specArgument
	Arguments []string `arg:"" optional:"" help:"Arguments for the verifier. \"contragen run SPEC --help\" lists them."`
}

func (*runCommand) Help() string {
	return `The exit status is the verifier's: 0 proved, 1 not proved, 2 bad input.

Verifiers are kept in your cache folder, or in the one that CONTRAGEN_CACHE names.`
}

func (c *runCommand) Run() error {
	s, err := c.load()
	if err != nil {
		return err
	}
	cache, err := build.OpenCache(s)
	if err != nil {
		return err
	}
	ctx := context.Background()
	notices, err := cache.Notices(ctx)
	if err != nil {
		return err
	}
	notify(notices)
	path, err := cache.Verifier(ctx, func() { tell("compiling the verifier; the first one takes a minute or two, later ones seconds") })
	if err != nil {
		return err
	}
	return become(path, append([]string{source.FileName(s.Name)}, c.Arguments...))
}
