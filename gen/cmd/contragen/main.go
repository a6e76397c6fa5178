// Contragen turns the spec of an ODE into a verifier: a program that proves an
// equilibrium exponentially stable and finds states that reach it.
//
// Its own failures all exit with status 2, so that 1 always means "not proved".
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/alecthomas/kong"

	"example.com/contragen/gen/internal/source"
)

const (
	exitFailed      = 2
	exitInterrupted = 130
)

const description = `Prove that an equilibrium of x' = f(x) is exponentially stable, and find states that reach it.

Start with "contragen init pendulum", then "contragen run pendulum".`

type commandLine struct {
	Version kong.VersionFlag `help:"Print the version."`

	Init     initCommand     `cmd:"" help:"Write a starter spec, NAME/system.toml."`
	Import   importCommand   `cmd:"" help:"Write the spec of an SBML model, DIR/system.toml."`
	Run      runCommand      `cmd:"" help:"Build a spec's verifier, unless it is cached, and run it."`
	Build    buildCommand    `cmd:"" help:"Compile a spec's verifier into one file that needs nothing else."`
	Generate generateCommand `cmd:"" help:"Write a spec's verifier as a Go package."`
	Runtime  runtimeCommand  `cmd:"" help:"Write the Go module that a generated package imports."`
}

func main() {
	switch err := execute(os.Args[1:]); {
	case errors.Is(err, context.Canceled):
		tell("interrupted; nothing was written")
		os.Exit(exitInterrupted)
	case err != nil:
		tell("%v", err)
		os.Exit(exitFailed)
	}
}

func execute(arguments []string) error {
	var line commandLine
	parser, err := kong.New(&line, kong.Name("contragen"), kong.Description(description),
		kong.Vars{"version": "contragen " + source.Version})
	if err != nil {
		return err
	}
	// The parser would take a --help or --version that is meant for the verifier.
	var passed []string
	if len(arguments) > 2 && arguments[0] == "run" && !strings.HasPrefix(arguments[1], "-") {
		arguments, passed = arguments[:2], arguments[2:]
	}
	command, err := parser.Parse(arguments)
	if err != nil {
		return fmt.Errorf(`%w; see "contragen --help"`, err)
	}
	line.Run.Arguments = append(line.Run.Arguments, passed...)
	return command.Run()
}

// tell writes to standard error, which keeps standard output for results.
func tell(format string, values ...any) {
	fmt.Fprintf(os.Stderr, "contragen: "+format+"\n", values...)
}
