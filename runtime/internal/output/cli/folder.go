package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/contragen/runtime/internal/output/figure"
	"example.com/contragen/runtime/internal/output/report"
	"example.com/contragen/runtime/internal/support/atomicfile"
)

const (
	certificateFile = "certificate.npz"
	reportFile      = "report.json"
	chosenFile      = "chosen.toml"
)

type outputFile struct {
	name  string
	write func(io.Writer) error
}

// prepare makes the folder and tries it before the work starts, so that a bad one costs no time.
func (o outputFlags) prepare() error {
	if o.Out == "" {
		return nil
	}
	err := os.MkdirAll(o.Out, 0o777)
	if err == nil {
		err = atomicfile.Try(o.Out, append(o.present(), reportFile)...)
	}
	if err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	return nil
}

// write replaces the files together, so that a full disk cannot leave a new certificate beside an old report.
func (o outputFlags) write(files []outputFile) (names []string, err error) {
	var set atomicfile.Set
	defer set.Discard()
	for _, f := range files {
		err = set.Add(filepath.Join(o.Out, f.name), f.write)
		if err != nil {
			return nil, err
		}
		names = append(names, f.name)
	}
	return names, set.Commit()
}

// present lists the entries of the folder that have the name of some run's output.
func (o outputFlags) present() (names []string) {
	for _, name := range append([]string{certificateFile, reportFile, chosenFile, report.PointsFile}, figure.Files()...) {
		_, err := os.Lstat(filepath.Join(o.Out, name))
		if err == nil {
			names = append(names, name)
		}
	}
	return names
}

// noteLeftovers names the files that could be taken for this run's. The user may want them, so they stay.
func (o outputFlags) noteLeftovers(s *session, written []string) {
	left := slices.DeleteFunc(o.present(), func(name string) bool { return slices.Contains(written, name) })
	if len(left) > 0 {
		s.note("in %s, from an earlier run and left as they are: %s", o.Out, strings.Join(left, ", "))
	}
}
