package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"example.com/contragen/runtime/internal/output/figure"
	"example.com/contragen/runtime/internal/output/report"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/support/atomicfile"
)

const certificateFile = "certificate.npz"

// prepare makes the folder before the work starts, so that a bad one costs no time.
func (o outputFlags) prepare() error {
	if o.Out == "" {
		return nil
	}
	if err := os.MkdirAll(o.Out, 0o777); err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	return nil
}

// save writes each file of a run whole.
func (o outputFlags) save(s *session, job pipeline.Job, result *pipeline.Result, r *report.Report) error {
	if o.Out == "" {
		return nil
	}
	type file struct {
		name  string
		write func(io.Writer) error
	}
	text := func(content string) func(io.Writer) error {
		return func(w io.Writer) error {
			_, err := io.WriteString(w, content)
			return err
		}
	}
	var files []file
	if result.Theorem != nil {
		files = append(files, file{certificateFile, result.Theorem.Certificate.Write})
	} else if _, err := os.Stat(filepath.Join(o.Out, certificateFile)); err == nil {
		s.note("%s is from an earlier run, and is left as it is", filepath.Join(o.Out, certificateFile))
	}
	files = append(files, file{"report.json", r.WriteJSON})
	if result.Settings.Points != "" {
		files = append(files, file{report.PointsFile, text(result.Settings.Points)})
	}
	if r.Settings != nil {
		files = append(files, file{"chosen.toml", text(report.Spec(job.Model, result.Settings))})
	}

	s.progress.phase("writing")
	var names []string
	for _, f := range files {
		if err := atomicfile.Write(filepath.Join(o.Out, f.name), f.write); err != nil {
			return err
		}
		names = append(names, f.name)
	}
	if job.Pictures {
		plots, err := o.draw(s, job, result)
		if err != nil {
			return err
		}
		names = append(names, plots...)
	}
	s.note("wrote to %s: %s", o.Out, strings.Join(names, ", "))
	return nil
}

func (o outputFlags) draw(s *session, job pipeline.Job, result *pipeline.Result) ([]string, error) {
	s.progress.phase("plots")
	scene, err := report.Scene(s.ctx, job, result)
	if err != nil {
		return nil, err
	}
	paths, err := figure.Draw(s.ctx, job.Pool, o.Out, scene)
	for i, path := range paths {
		paths[i] = filepath.Base(path)
	}
	return paths, err
}
