// Models proves each reference model with default settings, and prints a
// Markdown table that compares the proof with simulation. `make models` runs it
// from the top of the checkout. With -require it fails if a state is proved that does not converge.
package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
)

func main() {
	log.SetFlags(0)
	shared := flag.String("shared", filepath.Join("..", "shared"), "the `folder` that holds models and controllers")
	only := flag.String("only", "", "run only the models whose name matches this `regexp`")
	s := sweep{}
	flag.StringVar(&s.contragen, "contragen", filepath.Join("bin", "contragen"), "the generator's `path`")
	flag.BoolVar(&s.require, "require", false, "require the listed states, and grow no basin")
	flag.Parse()
	s.arguments = flag.Args()
	err := s.run(*shared, *only)
	if err != nil {
		log.Fatal("models: ", err)
	}
}

type sweep struct {
	contragen string
	require   bool
	// arguments are added to those of each prove.
	arguments []string
	scratch   string
}

func (s sweep) run(shared, only string) error {
	pattern, err := regexp.Compile(only)
	if err != nil {
		return fmt.Errorf("-only: %w", err)
	}
	models, err := readModels(shared)
	if err != nil {
		return err
	}
	models = slices.DeleteFunc(models, func(m model) bool { return !pattern.MatchString(m.name) })
	if len(models) == 0 {
		return errors.New("no model matches -only")
	}
	s.scratch, err = os.MkdirTemp("", "contragen-models-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(s.scratch) }()

	heading, measure := basinHeading, s.basin
	if s.require {
		heading, measure = requiredHeading, s.required
	}
	fmt.Print(heading)
	var faults []error
	for _, m := range models {
		row, err := measure(m)
		if err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", m.name, err))
			row = "| " + m.name + " | failed |"
		}
		fmt.Println(row)
	}
	return errors.Join(faults...)
}

func (s sweep) basin(m model) (string, error) {
	err := s.build(m)
	if err != nil {
		return "", err
	}
	answer, err := s.prove(m)
	if err != nil {
		return "", err
	}
	return basinRow(m, answer), nil
}

// required makes a second run for the states outside, so that they take no time from those inside.
func (s sweep) required(m model) (string, error) {
	err := s.build(m)
	if err != nil {
		return "", err
	}
	inside, err := s.proveStates(m, m.inside)
	if err != nil {
		return "", err
	}
	outside, err := s.proveStates(m, m.outside)
	if err != nil {
		return "", err
	}
	return requiredRow(m, inside, outside)
}

func (s sweep) proveStates(m model, states [][]float64) (report, error) {
	if len(states) == 0 {
		return report{}, nil
	}
	var text []byte
	for _, state := range states {
		for i, x := range state {
			if i > 0 {
				text = append(text, ',')
			}
			text = fmt.Append(text, x)
		}
		text = append(text, '\n')
	}
	path := filepath.Join(s.scratch, "states.csv")
	err := os.WriteFile(path, text, 0o666)
	if err != nil {
		return report{}, err
	}
	return s.prove(m, "--no-grow", "--require", path)
}

func (s sweep) verifier() string { return filepath.Join(s.scratch, "verifier.exe") }

func (s sweep) build(m model) error {
	output, err := exec.Command(s.contragen, "build", m.spec, "-o", s.verifier()).CombinedOutput()
	if err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	return nil
}

func (s sweep) prove(m model, arguments ...string) (answer report, err error) {
	if m.all {
		arguments = append(arguments, "--all")
	}
	command := exec.Command(s.verifier(), slices.Concat([]string{"prove", "--json"}, arguments, s.arguments)...)
	var complaints bytes.Buffer
	command.Stderr = &complaints
	// "Not proved" is an exit status of 1, with a report.
	output, err := command.Output()
	if json.Unmarshal(output, &answer) != nil {
		return answer, fmt.Errorf("no report: %w: %.300s", err, &complaints)
	}
	return answer, nil
}
