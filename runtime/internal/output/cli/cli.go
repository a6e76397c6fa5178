// Package cli is the command line of a verifier.
//
// Results go to standard output and progress to standard error. The exit status
// is 0 for a proof, 1 for none or for a rejected certificate, and 2 for bad input.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/alecthomas/kong"

	"example.com/contragen/runtime/internal/support/atomicfile"
	"example.com/contragen/runtime/system"
)

// The exit statuses.
const (
	exitProved      = 0
	exitNotProved   = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

// errNotProved ends a command that has already said why.
var errNotProved = errors.New("not proved")

type commandLine struct {
	flags
	Prove  proveCommand  `cmd:"" default:"withargs" help:"Prove that there is one exponentially stable equilibrium, and which states reach it. This is the default."`
	Metric metricCommand `cmd:"" help:"Fit a contraction metric and check it on every cell, and stop there."`
	Check  checkCommand  `cmd:"" help:"Prove the claim of a certificate again, with no search."`
	Query  queryCommand  `cmd:"" help:"Say which points of a CSV file a certificate proves to be in the basin."`
	Solve  solveCommand  `cmd:"" help:"Start a proof in shards: fit the metric and V once, and store them in a folder."`
	Shard  shardCommand  `cmd:"" help:"Check one shard of the grids, unless it is finished."`
	Merge  mergeCommand  `cmd:"" help:"Join the shards, and finish the proof."`
	Slurm  slurmCommand  `cmd:"" help:"Submit solve, the shards and merge as Slurm jobs, or whichever of them are unfinished."`
	basinCommands
	Bench   benchCommand `cmd:"" help:"Time the specialized kernels against the generic ones, phase by phase, and confirm that they agree."`
	Version versionFlag  `help:"Print the system, its hash and the generator's version."`
}

// session is one invocation.
type session struct {
	flags
	definition     *system.Definition
	ctx            context.Context
	started        time.Time
	stdout, stderr io.Writer
	progress       *progress
}

// Main runs the command line of the process and exits.
func Main(definition *system.Definition) {
	atomicfile.ExitOnSignal(exitInterrupted)
	os.Exit(Run(context.Background(), definition, os.Args[1:], os.Stdout, os.Stderr))
}

// Run runs a command line and returns its exit status.
func Run(ctx context.Context, definition *system.Definition, arguments []string, stdout, stderr io.Writer) int {
	s := &session{definition: definition, ctx: ctx, started: time.Now(), stdout: stdout, stderr: stderr, progress: newProgress(stderr)}
	err := s.run(arguments)
	s.progress.clear()
	switch {
	case err == nil:
		return exitProved
	case errors.Is(err, errNotProved):
		return exitNotProved
	}
	s.note("error: %v", err)
	return exitBadInput
}

func (s *session) run(arguments []string) error {
	var line commandLine
	// Help and the version ask to exit once they are printed.
	answered := false
	parser, err := kong.New(&line,
		kong.Name("verifier"),
		kong.Description("Proves stability for one system of ODEs, which contragen compiled into this program. --version names it."),
		kong.Writers(s.stdout, s.stderr), kong.Exit(func(int) { answered = true }),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.Bind(s))
	if err != nil {
		return err
	}
	command, err := parser.Parse(arguments)
	if answered {
		return nil
	} else if err != nil {
		return fmt.Errorf("%w; see --help", err)
	}
	s.flags = line.flags
	return command.Run(s)
}

// versionFlag stands in for kong's, which would expand ${…} in the system's name.
type versionFlag bool

// BeforeReset is the hook by which kong lets the flag act before any command.
func (versionFlag) BeforeReset(app *kong.Kong, s *session) error {
	d := s.definition
	_, err := fmt.Fprintf(s.stdout, "system: %s\nhash: %s\ngenerator: contragen %s\n", d.Name, d.Hash, d.Generator)
	app.Exit(exitProved)
	return err
}

// note writes a line to standard error, where a failure to write has no remedy.
func (s *session) note(format string, arguments ...any) {
	s.progress.clear()
	_, _ = fmt.Fprintf(s.stderr, format+"\n", arguments...)
}
