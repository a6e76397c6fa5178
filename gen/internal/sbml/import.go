// Package sbml writes the spec of an SBML model, of level 1, 2 or 3.
//
// It reads the model as an ODE, finds its linear conservation laws and
// eliminates them, and simulates what remains to choose a box. What it cannot
// translate exactly it refuses, with the element and its line.
package sbml

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/contragen/gen/internal/spec"
	"example.com/contragen/runtime/table"
)

// Result is an imported model.
type Result struct {
	// Text is the content of system.toml, and Spec what it says.
	Text []byte
	Spec *spec.Spec
	// Notices tells, as "file:line: text", what was left out, fixed or found by simulation.
	Notices []string
	// Oscillates is true if the simulation stayed bounded and did not come to rest.
	Oscillates bool
}

// Recognizes reports whether the file is meant as SBML: by its extension, or because it starts as XML does.
func Recognizes(path string) bool {
	if extension := strings.ToLower(filepath.Ext(path)); extension == ".xml" || extension == ".sbml" {
		return true
	}
	// Reading from a pipe would use it up.
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	start, err := readAtMost(path, 256)
	if err != nil {
		return false
	}
	text, err := table.Decode(start)
	return err == nil && strings.HasPrefix(strings.TrimSpace(text), "<")
}

// Load imports the file at path.
func Load(ctx context.Context, path string) (*Result, error) {
	data, err := readAtMost(path, maxBytes+1)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w; give the path of an SBML file, such as model.xml", path, err)
	}
	return Import(ctx, path, data)
}

func readAtMost(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(file, limit))
	return data, errors.Join(err, file.Close())
}

// Import imports data, which is the content of the file at path.
func Import(ctx context.Context, path string, data []byte) (*Result, error) {
	result, err := translate(ctx, path, data)
	if r, ok := errors.AsType[*refusal](err); ok {
		return nil, fmt.Errorf("%s:%d: %w", path, r.line, err)
	}
	return result, err
}

func translate(ctx context.Context, path string, data []byte) (*Result, error) {
	m, err := read(data)
	if err != nil {
		return nil, err
	}
	laws, err := m.findLaws()
	if err != nil {
		return nil, err
	}
	m.detachSinks(laws)
	d, err := m.explore(ctx, path, laws)
	if err != nil {
		return nil, err
	}
	d.noticeLeftOut()
	slices.SortStableFunc(m.notices, func(a, b note) int { return cmp.Compare(a.line, b.line) })
	result := &Result{Oscillates: d.simulation.Fate == oscillates || d.simulation.Fate == wanders}
	for _, n := range m.notices {
		result.Notices = append(result.Notices, fmt.Sprintf("%s:%d: %s", path, n.line, n.text))
	}
	if warning := d.warning(); warning != "" {
		result.Notices = append(result.Notices, path+": "+warning)
	}
	result.Text, result.Spec, err = d.write()
	return result, err
}
