package shard

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
)

// chainOptions holds the user's options of sbatch, sorted by the jobs that they are meant for.
type chainOptions struct {
	// plain options go to sbatch as they are.
	plain []string
	// throttle is the "%N" that ends each array.
	throttle string
	// wait is for the last job.
	wait bool
}

// The options that do not suit a chain of jobs as they stand. As in getopt_long(3), a long name may be cut short.
var (
	quietOption    = regexp.MustCompile(`^(-Q|--qu(i|ie|iet)?)$`)
	waitOption     = regexp.MustCompile(`^(-W|--wait)$`)
	arrayOption    = regexp.MustCompile(`^(-a|--ar(r|ra|ray)?(=|$))`)
	noJobOption    = regexp.MustCompile(`^(-[hV-]?|--(he|te|usa|vers|wr)[a-z-]*(=(?s:.*))?)$`)
	clustersOption = regexp.MustCompile(`^(-M|--clusters?=)(all$|.*,)`)

	throttle = regexp.MustCompile(`%[1-9]\d*$`)
	// bundle matches a short option that takes no value, with more behind it.
	bundle = regexp.MustCompile(`^-[hHOQsvVW].`)
)

func sortOptions(options []string) (sorted chainOptions, err error) {
	for _, option := range unbundle(options) {
		switch {
		case quietOption.MatchString(option):
			// It would hide the job's number, and that is not passed on anyway.
		case waitOption.MatchString(option):
			sorted.wait = true
		case arrayOption.MatchString(option):
			sorted.throttle = throttle.FindString(option)
			if sorted.throttle == "" {
				return sorted, fmt.Errorf("the sbatch option %s: --shards or --parts sets the array; to run at most N tasks at once, give --array=%%N", option)
			}
		case noJobOption.MatchString(option):
			return sorted, fmt.Errorf("with the option %s sbatch would not submit the scripts; --dry-run shows what is submitted", option)
		case clustersOption.MatchString(option):
			return sorted, fmt.Errorf("the sbatch option %s: jobs that wait for each other must share a cluster, so name one", option)
		default:
			sorted.plain = append(sorted.plain, option)
		}
	}
	return sorted, nil
}

// unbundle writes -HQ as -H -Q.
func unbundle(options []string) (single []string) {
	for _, option := range options {
		for bundle.MatchString(option) {
			single, option = append(single, option[:2]), "-"+option[2:]
		}
		single = append(single, option)
	}
	return single
}

// checkEnvironment refuses the variables from which sbatch would take such options for every job.
func checkEnvironment() error {
	if os.Getenv("SBATCH_ARRAY_INX") != "" {
		return errors.New("SBATCH_ARRAY_INX would make arrays of the solve and the merge; unset it")
	}
	for _, name := range []string{"SBATCH_CLUSTERS", "SLURM_CLUSTERS"} {
		if clustersOption.MatchString("-M" + os.Getenv(name)) {
			return fmt.Errorf("%s names several clusters, but jobs that wait for each other must share one", name)
		}
	}
	return nil
}

// logOptions overrides the scripts' --output where Slurm would misread the
// folder, which it puts in front of the name before it expands the pattern.
func logOptions(folder, log string) []string {
	switch {
	case unspeakable(folder):
		return []string{"--output=/dev/null"}
	case strings.Contains(folder, "%"):
		return []string{"--output=" + strings.ReplaceAll(folder, "%", "%%") + "/slurm/" + log + ".log"}
	}
	return nil
}

// unspeakable is true of a folder that no pattern names, since Slurm drops backslashes. A script there opens its own log.
func unspeakable(folder string) bool { return strings.Contains(folder, `\`) }
