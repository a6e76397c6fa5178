package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// model is a spec, with what simulation says of it.
type model struct {
	name, spec string
	// all asks for every attractor.
	all        bool
	attractors int
	// volume is that of the basins in the box.
	volume          float64
	inside, outside [][]float64
}

// listing is an entry of the models' values.json, or of the controllers'.
type listing struct {
	TrueVolume      float64 `json:"true_volume"`
	Inside, Outside [][]float64
	Attractors      []struct {
		Volume float64
		Inside [][]float64
	}
}

func readModels(shared string) (models []model, err error) {
	for _, folder := range []string{"models", "controllers"} {
		path := filepath.Join(shared, folder, "values.json")
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		var listings map[string]listing
		err = json.Unmarshal(text, &listings)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		for _, name := range slices.Sorted(maps.Keys(listings)) {
			l := listings[name]
			m := model{
				name: name, spec: filepath.Join(shared, folder, name+".toml"), all: strings.HasPrefix(name, "attractors/"),
				attractors: max(1, len(l.Attractors)), volume: l.TrueVolume, inside: l.Inside, outside: l.Outside,
			}
			if folder == "controllers" {
				m.name, m.spec = folder+"/"+name, filepath.Join(shared, folder, name, "system.toml")
			}
			for _, a := range l.Attractors {
				m.volume, m.inside = m.volume+a.Volume, append(m.inside, a.Inside...)
			}
			models = append(models, m)
		}
	}
	return models, nil
}
