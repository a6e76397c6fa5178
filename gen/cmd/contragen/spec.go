package main

import (
	"context"
	"os"
	"path/filepath"

	"example.com/contragen/gen/internal/derive"
	"example.com/contragen/gen/internal/sbml"
	"example.com/contragen/gen/internal/source"
	"example.com/contragen/gen/internal/spec"
)

// specArgument is the first argument of every command that reads a spec.
type specArgument struct {
	Spec string `arg:"" help:"The spec, a folder that holds system.toml, or an SBML file."`
}

func (a specArgument) load() (*spec.Spec, error) {
	if info, err := os.Stat(a.Spec); err == nil && info.IsDir() {
		return spec.Load(filepath.Join(a.Spec, source.SpecFile))
	}
	if !sbml.Recognizes(a.Spec) {
		return spec.Load(a.Spec)
	}
	imported, err := sbml.Load(context.Background(), a.Spec)
	if err != nil {
		return nil, err
	}
	notify(imported.Notices)
	return imported.Spec, nil
}

// derive reads the spec, derives its system and prints the notices.
func (a specArgument) derive() (*derive.Result, error) {
	s, err := a.load()
	if err != nil {
		return nil, err
	}
	r, err := derive.System(s)
	if err != nil {
		return nil, err
	}
	notify(r.Notices)
	return r, nil
}

func notify(notices []string) {
	for _, notice := range notices {
		tell("notice: %s", notice)
	}
}
