// Package schema lists the keys of a spec. The generator reads specs by it, and a verifier writes them by it.
//
// Programs do not call it.
package schema

import (
	"reflect"
	"strings"
)

// File is a spec. A map is a section whose keys the user chooses.
type File struct {
	Name        string             `toml:"name"`
	Variables   []string           `toml:"variables"`
	F           []string           `toml:"f"`
	Near        []float64          `toml:"equilibrium_near,omitempty"`
	Eliminated  []string           `toml:"eliminated,omitempty"`
	Parameters  map[string]string  `toml:"parameters,omitempty"`
	Definitions map[string]string  `toml:"definitions,omitempty"`
	Networks    map[string]Network `toml:"networks,omitempty"`
	Derivatives map[string]string  `toml:"derivatives,omitempty"`
	Domain      struct {
		Grid
		Scale []float64 `toml:"scale,omitempty"`
	} `toml:"domain,omitempty"`
	Require struct {
		States [][]string  `toml:"states,omitempty"`
		Box    [][2]string `toml:"box,omitempty"`
	} `toml:"require,omitempty"`
	Collocation struct {
		File    string   `toml:"file,omitempty"`
		Spacing float64  `toml:"spacing,omitempty"`
		Inside  []string `toml:"inside,omitempty"`
		Trend   bool     `toml:"trend,omitempty"`
	} `toml:"collocation,omitempty"`
	Metric struct {
		Fit
		RHS  [][]float64 `toml:"rhs,omitempty"`
		Rate float64     `toml:"rate,omitempty"`
		Grow bool        `toml:"grow,omitempty"`
	} `toml:"metric,omitempty"`
	Lyapunov struct {
		Fit
		Delta float64 `toml:"delta,omitempty"`
	} `toml:"lyapunov,omitempty"`
	Basin struct {
		Steps int `toml:"steps,omitempty"`
	} `toml:"basin,omitempty"`
}

// Network is a section [networks.NAME].
type Network struct {
	File    string   `toml:"file"`
	Inputs  []string `toml:"inputs"`
	Outputs []string `toml:"outputs"`
}

// Grid is a box with its vertices.
type Grid struct {
	Box      [][2]float64 `toml:"box,omitempty"`
	Vertices []int        `toml:"vertices,omitempty"`
}

// Fit holds the keys that the metric and the Lyapunov function share.
type Fit struct {
	Wendland []int   `toml:"wendland,omitempty"`
	C        float64 `toml:"c,omitempty"`
	Grid
}

// Key is a key of a table.
type Key struct {
	Name string
	// Section is true if the value is a table. Keys then lists its keys, unless the user chooses them.
	Section bool
	Keys    []Key
}

// Keys returns the keys of a File or a Network.
func Keys[T File | Network]() []Key { return keysOf(reflect.TypeFor[T]()) }

func keysOf(table reflect.Type) (keys []Key) {
	for _, field := range reflect.VisibleFields(table) {
		name, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		switch kind := field.Type.Kind(); {
		case field.Anonymous:
		case kind == reflect.Struct:
			keys = append(keys, Key{Name: name, Section: true, Keys: keysOf(field.Type)})
		default:
			keys = append(keys, Key{Name: name, Section: kind == reflect.Map})
		}
	}
	return keys
}
