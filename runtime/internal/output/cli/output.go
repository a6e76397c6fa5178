package cli

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"example.com/contragen/runtime/internal/output/figure"
	"example.com/contragen/runtime/internal/output/report"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/support/atomicfile"
)

// save writes the files of a run.
func (o outputFlags) save(s *session, job pipeline.Job, result *pipeline.Result, r *report.Report) error {
	if o.Out == "" {
		return nil
	}
	var files []outputFile
	if result.Theorem != nil {
		files = append(files, outputFile{certificateFile, result.Theorem.Certificate.Write})
	}
	files = append(files, outputFile{reportFile, r.WriteJSON})
	if r.Settings != nil || result.Theorem != nil && job.Resume == nil {
		beside := report.SpecFiles(job.Model, r.Chosen())
		for _, name := range slices.Sorted(maps.Keys(beside)) {
			files = append(files, outputFile{name, atomicfile.Bytes([]byte(beside[name]))})
		}
		files = append(files, outputFile{chosenFile, atomicfile.Bytes([]byte(report.Spec(job.Model, r.Chosen())))})
	}

	s.progress.phase("writing")
	names, err := o.write(files)
	if err != nil {
		return err
	}
	// Also when the plots fail.
	defer func() { o.noteLeftovers(s, names) }()
	if job.Pictures {
		plots, err := o.draw(s, job, result)
		names = append(names, plots...)
		if err != nil {
			return err
		}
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
