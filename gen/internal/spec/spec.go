// Package spec reads and validates system.toml.
//
// It walks the TOML syntax tree instead of decoding into a struct, so that
// every error has a line and a column, and so that mu = 0.1 means one tenth
// and not the nearest float64.
package spec

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/system"
	"example.com/contragen/runtime/table"
)

const (
	maxSpecBytes   = 1 << 20
	maxPointsBytes = 1 << 28
)

// Spec is a valid description of one system.
type Spec struct {
	Path, Name string
	Variables  []string
	F          []*formula.Node
	// Equations holds F as the user wrote it.
	Equations []string
	// Parameters holds canonical formulas and ranges "[lo, hi]". Each uses
	// only those before it.
	Parameters  []system.Binding
	Definitions []Definition
	// Eliminated names the definitions that are conservation laws.
	Eliminated  []string
	Networks    []Network
	Derivatives []Derivative
	Settings    system.Settings
}

// Derivative is a hand-given derivative of F[Component]. Several may share a
// Key, and each of them must be checked.
type Derivative struct {
	// Key is canonical, such as "d(f2,x,y)", also for an entry of the Jacobian.
	Key       string
	Component int
	// Axes holds one to three indices of variables, in ascending order.
	Axes    []int
	Formula *formula.Node
	// Text is the formula as the user wrote it, at Place, "file:line:column".
	Text, Place string
}

// Load reads the spec at path, and the files that it names.
func Load(path string) (*Spec, error) {
	data, err := readAtMost(path, maxSpecBytes)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; give the path of a spec, such as system.toml", path, withoutPath(err))
	}
	return Parse(path, data, func(name string) ([]byte, error) { return readAtMost(name, maxPointsBytes) })
}

// Parse reads a spec from data. It calls readFile for the points file and the
// networks, whose names it has joined to the folder of path.
func Parse(path string, data []byte, readFile func(string) ([]byte, error)) (*Spec, error) {
	if len(data) > maxSpecBytes {
		return nil, fmt.Errorf("%s:1:1: the spec is larger than the limit of %d bytes; shorten it", path, maxSpecBytes)
	}
	text, err := table.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s:1:1: %w", path, err)
	}
	r := reader{source: source{path, text}, readFile: readFile, spec: &Spec{Path: path}}
	r.declared, r.uses, r.parameters = map[string]declaration{}, map[string][]string{}, map[string]*parameter{}
	r.root, err = r.parseTOML()
	if err != nil {
		return nil, err
	}
	for _, step := range []func() error{
		r.checkKeys,
		r.readName,
		r.readVariables,
		r.declareNames,
		r.readParameters,
		r.readDefinitions,
		r.readNetworks,
		r.checkCycles,
		r.readEliminated,
		r.readEquations,
		r.readDerivatives,
		r.readDomain,
		r.readEquilibrium,
		r.readRequire,
		r.readMetric,
		r.readLyapunov,
		r.readBasin,
		r.readCollocation,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return r.spec, nil
}

// reader fills in a Spec, step by step.
type reader struct {
	source
	readFile func(string) ([]byte, error)
	root     *value
	spec     *Spec
	// names holds the variables, then the parameters, then the definitions and outputs.
	names      []string
	declared   map[string]declaration
	parameters map[string]*parameter
	// uses holds the names that each definition or output is computed from.
	uses map[string][]string
}

// declaration says what a name is, and where the spec says so.
type declaration struct {
	role   string
	offset int
}

// readAtMost stops one byte past limit, which is enough to refuse the file.
func readAtMost(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	return data, errors.Join(err, file.Close())
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
