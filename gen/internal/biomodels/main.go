// Biomodels imports and proves each reference model, and prints a Markdown
// table of the outcomes. `make biomodels` runs it from the top of the checkout.
//
// Each model gets a process of its own, which imports it and runs the
// verifier's command line on interpreted equations. That spares a compilation for each.
package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"example.com/contragen/gen/internal/derive"
	"example.com/contragen/gen/internal/sbml"
	"example.com/contragen/runtime/verifier"
)

// asVerifier is the first argument of a model's process. The file and the verifier's arguments follow.
const asVerifier = "verifier"

func main() {
	log.SetFlags(0)
	if len(os.Args) > 2 && os.Args[1] == asVerifier {
		v, err := load(os.Args[2])
		if err != nil {
			log.Fatal(err)
		}
		os.Args = os.Args[2:]
		v.Main()
		return
	}
	shared := flag.String("shared", filepath.Join("..", "shared"), "the `folder` that holds sbml")
	only := flag.String("only", "", "run only the models whose id matches this `regexp`")
	fate := flag.String("fate", "", "run only the models with this fate: equilibrium or orbit")
	limit := flag.Duration("limit", time.Minute, "the time that each model may take")
	flag.Parse()
	if err := run(filepath.Join(*shared, "sbml"), *only, *fate, *limit); err != nil {
		log.Fatal("biomodels: ", err)
	}
}

func load(path string) (*verifier.Verifier, error) {
	imported, err := sbml.Load(context.Background(), path)
	if err != nil {
		return nil, err
	}
	derived, err := derive.System(imported.Spec)
	if err != nil {
		return nil, err
	}
	return verifier.New(&derived.Definition), nil
}

func run(folder, only, fate string, limit time.Duration) error {
	pattern, err := regexp.Compile(only)
	if err != nil {
		return fmt.Errorf("-only: %w", err)
	}
	list, err := os.ReadFile(filepath.Join(folder, "biomodels.json"))
	if err != nil {
		return err
	}
	var models map[string]listing
	if err := json.Unmarshal(list, &models); err != nil {
		return fmt.Errorf("biomodels.json: %w", err)
	}
	maps.DeleteFunc(models, func(file string, l listing) bool { return !pattern.MatchString(file) || l.Fate != cmp.Or(fate, l.Fate) })
	if len(models) == 0 {
		return errors.New("no model matches -only and -fate")
	}
	fmt.Print(tableHeading)
	var rows []row
	for _, file := range slices.Sorted(maps.Keys(models)) {
		r := row{id: strings.TrimSuffix(file, ".xml"), listed: models[file]}
		r.measure(filepath.Join(folder, "biomodels", file), limit)
		fmt.Println(r)
		rows = append(rows, r)
	}
	fmt.Print("\n", summary(rows))
	if slices.ContainsFunc(rows, func(r row) bool { return r.proved && len(r.missed) > 0 }) {
		return errors.New("an enclosure misses a listed value")
	}
	return nil
}

// measure runs the model's process and fills in the row.
func (r *row) measure(path string, limit time.Duration) {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	self, err := os.Executable()
	if err != nil {
		r.cause = err.Error()
		return
	}
	command := exec.CommandContext(ctx, self, asVerifier, path, "prove", "--no-grow", "--json")
	if r.listed.Fate == orbit {
		command.Args = append(command.Args, "--all")
	}
	var complaints bytes.Buffer
	command.Stderr = &complaints
	began := time.Now()
	output, err := command.Output()
	r.seconds = time.Since(began).Seconds()

	var answer report
	switch {
	case ctx.Err() != nil:
		r.cause = fmt.Sprintf("not finished in %v", limit)
	case json.Unmarshal(output, &answer) != nil:
		r.cause = fmt.Sprintf("%v: %.300s", err, &complaints)
	default:
		// The report gives the enclosures in the order of the variables, without their names.
		imported, err := sbml.Load(context.Background(), path)
		if err != nil {
			r.cause = err.Error()
			return
		}
		r.judge(answer, imported.Spec.Variables)
	}
}
