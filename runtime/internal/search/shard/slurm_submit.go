package shard

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"slices"
	"strings"
)

// jobNumber matches sbatch's answer, which is NUMBER or NUMBER;CLUSTER. A site's
// wrapper may add lines around it, or drop --parsable.
var jobNumber = regexp.MustCompile(`(?m)^(?:Submitted batch job )?(\d+)(;.*| on cluster .*)?$`)

// Submit hands the steps to sbatch, whose own messages go to stderr, and fills in their job numbers.
func Submit(ctx context.Context, steps []Step, stderr io.Writer) error {
	var queued []string
	for i, step := range steps {
		arguments := step.options
		if i > 0 {
			arguments = slices.Concat(arguments, after(steps[i-1].Job))
		}
		job, err := sbatch(ctx, append(arguments, step.script), stderr)
		switch {
		case errors.Is(err, exec.ErrNotFound):
			return errors.New("sbatch is not on the PATH: run this on a node that can submit Slurm jobs, or see the commands with --dry-run")
		case err != nil && job != "":
			// Only an sbatch that waits for its job fails after it has taken it.
			return fmt.Errorf("the %s job %s failed (%w); read its log, and run this command again", step.Name, job, err)
		case err != nil:
			return step.refusal(err, queued)
		}
		steps[i].Job, queued = job, append(queued, job)
	}
	return nil
}

func (step Step) refusal(cause error, queued []string) error {
	err := fmt.Errorf("sbatch did not take the %s job: %w", step.Name, cause)
	if step.Array != "" {
		err = fmt.Errorf("%w; if the array %s is at fault, use at most MaxArraySize shards or parts", err, step.Array)
	}
	if queued != nil {
		err = fmt.Errorf("%w; the jobs before it are queued, and \"scancel %s\" removes them", err, strings.Join(queued, " "))
	}
	return err
}

func sbatch(ctx context.Context, arguments []string, stderr io.Writer) (job string, err error) {
	command := exec.CommandContext(ctx, "sbatch", arguments...)
	command.Stderr = stderr
	output, err := command.Output()
	match := jobNumber.FindSubmatch(output)
	if match == nil {
		return "", cmp.Or(err, fmt.Errorf("it printed %q in place of a job number", output))
	}
	return string(match[1]), err
}
